"""The page's HTML. Its tables, plots and diagram are the report's."""

import difflib
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any
from urllib.parse import quote

import jinja2

from dustflow.app import editing, size_files, study_setup
from dustflow.app.clickable_diagram import clickable_strips
from dustflow.app.document import DATA_KINDS
from dustflow.app.workspace import Workspace
from dustflow.app.yaml_text import data_of, mapping_at
from dustflow.model.reference import summary
from dustflow.presentation import limit_tables, result_tables
from dustflow.presentation.case_comparison import comparison_table
from dustflow.presentation.exhaust_tables import exhaust_tables
from dustflow.presentation.table import DisplayTable, message_table
from dustflow.presentation.verdict import in_words
from dustflow.report import page, svg
from dustflow.report.figure_svg import figure_svg
from dustflow.report.plots import result_figures
from dustflow.report.psd_plot import samples_figure
from dustflow.report.verdict import permit_basis, verdict
from dustflow.results.result import Result
from dustflow.results.verdicts import VERDICTS
from dustflow.sheet import example_files
from dustflow.streams.display_units import PARTICLE_SIZE
from dustflow.streams.errors import Location, Problem
from dustflow.streams.files.cells import MAX_FILE_BYTES
from dustflow.studies.design.duty import PRESSURE_CAP
from dustflow.units import registry

TABS = {
    "units": "Units",
    "streams": "Streams",
    "sizes": "Sizes",
    "pressure": "Pressure",
    "costs": "Costs",
    "assumed": "Assumed",
    "compare": "Compare",
    "sweep": "Sweep",
    "design": "What to buy",
    "size_file": "Lab file",
    "diagram": "Diagram only",
}
Context = dict[str, Any]


def _element_id(keys: Sequence[object]) -> str:
    """It leaves out a unit's or feed's name, so that a field keeps the focus through a rename."""
    kept = [keys[0], *keys[2:]] if keys and keys[0] in ("feeds", "units") else keys
    return "/".join(quote(str(key), safe="") for key in kept)


def _owner(problem: Problem) -> Location:
    """What to select, so as to see a problem at its field."""
    place = problem.location
    if len(place) > 1 and place[0] in ("feeds", "units"):
        return place[:2]
    return place[:1] if place[:1] == ("limits",) else ()


def _path_in_words(path: str) -> str:
    """`streams.bags.clean.emission` reads as "emission in bags.clean"."""
    section, _, rest = path.partition(".")
    name, _, key = rest.rpartition(".")
    link = {"streams": "in", "units": "of", "feeds": "of"}.get(section)
    return f"{key.replace('_', ' ')} {link} {name}" if link and name else path


@cache
def _templates() -> jinja2.Environment:
    report = page.templates()
    assert report.loader
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader("dustflow.app", ""), report.loader])
    environment = report.overlay(loader=loader, auto_reload=False)
    environment.filters = report.filters | {"id": _element_id, "owner": _owner}
    environment.filters["path_in_words"] = _path_in_words
    return environment


def _render(name: str, /, **context: Any) -> str:
    return _templates().get_template(f"{name}.html.jinja").render(context)


def shell(token: str) -> str:
    """The page, which its script fills."""
    return _render("shell", token=token, max_upload=MAX_FILE_BYTES)


def body(space: Workspace) -> str:
    """All of the page but the open tab's content, which may take longer."""
    return _start_page(space) if space.is_at_start else _editor(space)


def _start_page(space: Workspace) -> str:
    examples = example_files.examples().items()
    errors = {
        name: [p.message for p in space.notice if p.location == keys]
        for name, (_, keys) in study_setup.QUESTIONS.items()
    }
    places = [keys for _, keys in study_setup.QUESTIONS.values()]
    return _render(
        "start",
        space=space,
        notice=[problem for problem in space.notice if problem.location not in places],
        questions={name: label for name, (label, _) in study_setup.QUESTIONS.items()},
        errors=errors,
        examples={name: example_files.title(p) for name, p in examples if p.suffix == ".yaml"},
    )


def _palette(space: Workspace, stream: str) -> list[tuple[str, str, Any]]:
    """Each unit type that takes this stream's phase, with its summary and symbol."""
    result, entries = space.result, []
    phase = result.streams[stream].phase if result and stream in result.streams else None
    for name, kind in registry.unit_types().items():
        if phase is None or phase in kind.phases:
            symbol = kind.traits.symbol
            box = -symbol.left - 2, -symbol.top - 2
            size = symbol.left + symbol.right + 4, symbol.top + symbol.bottom + 4
            icon = svg.canvas(*box, *size, name, "icon")
            svg.add(icon, "path", d=f"{symbol.outline} {symbol.inside}")
            entries.append((not kind.collects, name, summary(kind), icon))
    return [entry[1:] for entry in sorted(entries, key=lambda entry: entry[:2])]


def _inspector(space: Workspace) -> Context:
    """What the side panel needs for the selected part."""
    data, result, formatter = space.data, space.result, space.formatter
    section, name = (*map(str, space.selected), "", "")[:2]
    context: Context = {"section": section, "name": name, "facts": []}
    if section == "streams":
        context["palette"] = _palette(space, name)
        if result and name in result.solution.network.streams:
            _, headers, rows = result_tables.stream_table("", result.solution, formatter)
            row = next(row for row in rows if row[1] == name)
            cells = zip(headers[2:], row[2:], strict=True)
            listed = [[h.partition("\n")[0], x, h.partition("\n")[2]] for h, x in cells if x]
            context["facts"] = [DisplayTable("", ["Quantity", "Value", "In"], listed)]
        return context
    context["form"] = space.form()
    if section == "units":
        unit = mapping_at(data, "units", name)
        context |= {"inlets": editing.inlets_of(unit), "kind": str(unit.get("type"))}
        context["outlets"] = [f"{name}.{outlet}" for outlet in editing.outlets_of(unit)]
        if result and name in result.solution.operations:
            context["facts"] = [result_tables.detail_table(result.units[name], formatter)]
    elif section == "feeds":
        context |= {"outlets": [name], "solids": size_files.solids_of(data, name)}
    elif section == "limits":
        context["paths"] = _outputs(result) if result else []
    return context


def _outputs(result: Result) -> list[str]:
    """The paths that are offered for a limit or a sweep."""
    paths = [limit.path for limit in result.limits]
    for name, unit in result.units.items():
        keys = ("efficiency", "pressure_drop", "cut_size", "power")
        paths += [f"units.{name}.{key}" for key in keys if getattr(unit, key)]
    for name in result.products:
        keys = ("solids_flow", "concentration", "d50", "pressure_loss")
        paths += [f"streams.{name}.{key}" for key in keys if getattr(result.streams[name], key)]
    return list(dict.fromkeys(paths + ["cost.annual", "cost.capital"] * bool(result.cost)))


def _editor(space: Workspace) -> str:
    data, result, formatter = space.data, space.result, space.formatter
    context: Context = {"strips": [], "limits": [], "warnings": [], "verdict": verdict(result)}
    if result:
        faulty = {_owner(problem) for problem in space.problems}
        context["strips"] = clickable_strips(result, formatter, space.selected, faulty)
        rows = limit_tables.limit_table(result.assessment, formatter).rows
        # The pane shows only its first rows without scrolling, so the worst come first.
        order = [in_words(name) for name in reversed(VERDICTS)]
        rows = sorted(rows, key=lambda row: order.index(str(row[1])))
        context["limits"] = [[_path_in_words(str(path)), *rest] for path, *rest in rows]
        context["warnings"] = message_table("", result.warnings, formatter).rows
    has_files = any(size_files.named_files(data))
    if space.tab not in TABS or (space.tab == "size_file" and not has_files):
        space.tab = "units"
    feeds = mapping_at(data, "feeds")
    return _render(
        "editor",
        space=space,
        notice=space.notice,
        tabs={key: title for key, title in TABS.items() if key != "size_file" or has_files},
        feeds=list(feeds),
        drops={feed: solids[0] for feed in feeds if (solids := size_files.solids_of(data, feed))},
        units=list(mapping_at(data, "units")),
        streams=editing.streams_of(data),
        stack=editing.end_of_train(data),
        samples=study_setup.samples_in(data) if space.may_hold_samples else {},
        range_note=limit_tables.RANGE_NOTE,
        permit=permit_basis(result) if result else "",
        data_kinds=",".join(DATA_KINDS),
        can_design=bool(study_setup.design_defaults(data)["emission"]),
        **context,
        **_inspector(space),
    )


def _plots(figures: Iterable[Any]) -> list[Any]:
    return [figure_svg(figure, f"plot{index}") for index, figure in enumerate(figures)]


def _size_file_tab(space: Workspace) -> Context:
    places = list(size_files.named_files(space.data))
    files = [
        size_files.read_size_file(space.data, keys, space.base, space.formatter)
        for keys in [keys for keys in places if keys[:2] == space.selected] or places[:1]
    ]
    drawn = iter(_plots(samples_figure([f.sample], {}, f.name) for f in files if f.sample))
    return {"files": [(f, f.sample and next(drawn)) for f in files], "size_unit": PARTICLE_SIZE}


def _compare_tab(space: Workspace, result: Result) -> Context:
    if not space.pinned:
        return {}
    text, pinned = space.pinned
    lines = difflib.unified_diff(text.splitlines(), space.solved_text.splitlines(), n=0)
    return {
        "tables": [comparison_table(pinned, result, space.formatter)],
        "changes": [line for line in list(lines)[2:] if not line.startswith("@@")],
    }


def _study(space: Workspace, name: str) -> Context:
    job = space.jobs.get(name)
    found = job.result if job and not job.is_running else None
    context: Context = {"job": job, "is_running": bool(job and job.is_running), "found": found}
    if found:
        context["remarks"] = message_table("", found.warnings, space.formatter).rows
        context["assumed"] = message_table("", found.assumptions, space.formatter).rows
        context["plots"] = _plots(found.figures(space.system))
        context["tables"] = found.tables(space.system)
    return context


def _sweep_tab(space: Workspace, result: Result) -> Context:
    inputs = dict(study_setup.sweep_inputs(space.data, result.flowsheet))
    chosen = space.sweep_input if space.sweep_input in inputs else next(iter(inputs), "")
    context = _study(space, "sweep") | {"inputs": inputs, "chosen": chosen}
    ends = study_setup.sweep_ends(inputs[chosen]) if inputs else ()
    return context | {"outputs": _outputs(result), "ends": ends}


def _design_tab(space: Workspace, result: Result) -> Context:
    context = _study(space, "design")
    context["options"] = study_setup.design_defaults(space.data)
    before = space.text_before_train if not space.problems else space.solved_text
    context["owned"] = list(mapping_at(data_of(before), "units"))
    context["pressure_cap"] = space.formatter.text(PRESSURE_CAP, "Pa")
    if (found := context["found"]) and found.candidates:
        # The first table ranks the leaders, and any other with its headers ranks the rest.
        tables, leaders = context["tables"], found.leaders()
        rankings = [table for table in tables if table.headers == tables[0].headers]
        listed = [leaders, [entry for entry in found.candidates if entry not in leaders]]
        context["rankings"] = [
            (table, [found.candidates.index(entry) for entry in entries])
            for table, entries in zip(rankings, listed, strict=False)
        ]
        context["tables"] = [table for table in tables if table not in rankings]
        sizes = message_table("", found.sizes(space.system), space.formatter).rows
        context["sizes"] = [(found.result.units[name].type, text) for name, text in sizes]
    return context


def _pressure_tab(space: Workspace, result: Result) -> Context:
    kinds = (result_figures(result, space.system, [kind]) for kind in ("fan", "pressure"))
    return {
        "plots": _plots(figure for figures in kinds for figure in figures.values()),
        "tables": exhaust_tables(result.exhaust, space.formatter),
    }


def _sizes_tab(space: Workspace, result: Result) -> Context:
    kinds = ("psd", "grade_efficiency", "penetration")
    return {"plots": _plots(result_figures(result, space.system, kinds).values())}


def _units_tab(space: Workspace, result: Result) -> Context:
    units, formatter = list(result.units.values()), space.formatter
    tables = [result_tables.unit_table(units, formatter).without_empty_columns()]
    tables += [result_tables.sized_table(units, formatter)]
    return {"tables": [*tables, result_tables.loop_table(result.loops, formatter)]}


def _overview_tab(space: Workspace, result: Result) -> Context:
    overview = page.overview(result, space.formatter)
    tables = overview.get(space.tab) or []
    if space.tab == "costs" and result.cost:
        ranges = (result.ranges[f"cost.{key}"] for key in ("capital", "annual"))
        overview["totals"] = [limit_tables.range_text(span, space.formatter) for span in ranges]
    return {"overview": overview, "tables": tables}


_CONTENT: dict[str, Callable[[Workspace, Result], Context]] = {
    "units": _units_tab,
    "sizes": _sizes_tab,
    "pressure": _pressure_tab,
    "compare": _compare_tab,
    "sweep": _sweep_tab,
    "design": _design_tab,
    **dict.fromkeys(("streams", "costs", "assumed"), _overview_tab),
}


def tab(space: Workspace) -> str:
    """The content of the open tab."""
    context: Context = {"tables": [], "plots": []}
    if space.tab == "size_file":
        context |= _size_file_tab(space)
    elif space.result and space.tab in _CONTENT:
        context |= _CONTENT[space.tab](space, space.result)
    return _render("tab", space=space, **context)
