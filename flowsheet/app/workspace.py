"""All that the page shows, and each thing that a user can do to it. It knows nothing of the web."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import validate_call

from dustflow.app import editing, size_files, study_setup
from dustflow.app.document import Document, Folder
from dustflow.app.forms import Field, form_of, read_typed
from dustflow.app.jobs import Job, problems_of
from dustflow.app.yaml_text import (
    data_of,
    mapping_at,
    remove,
    rename_key,
    set_value,
    value_at,
)
from dustflow.presentation.formatter import Formatter
from dustflow.results.result import Result
from dustflow.sheet import example_files
from dustflow.sheet.flowsheet import Flowsheet
from dustflow.sheet.loader import loads
from dustflow.streams.errors import InputError, Location, Problem
from dustflow.streams.typed.parameters import field_named, parameter

F = TypeVar("F", bound=Callable[..., None])
Section = Literal["feeds", "units"]

ACTIONS: dict[str, Callable[..., None]] = {}
"""What the page may ask for, by name. Each checks the types of its arguments."""


def action(method: F) -> F:
    ACTIONS[method.__name__] = validate_call(method)
    return method


class Workspace:
    """The open document, its last good result, and what the user is looking at."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.system = folder, "si"
        self.answers: dict[str, Any] = dict(editing.starting_values()["duty"])
        self.notice: tuple[Problem, ...] = ()
        """Why the last request was refused."""
        self.jobs: dict[str, Job[Any]] = {}
        self._start(Document(folder, Path("flowsheet.yaml"), ""))
        self.is_at_start = True

    def _start(self, document: Document) -> None:
        for job in self.jobs.values():
            job.cancel()
        self.document, self.jobs, self.is_at_start = document, {}, False
        self.result: Result[Flowsheet] | None = None
        self.problems: tuple[Problem, ...] = ()
        self.solved_text = self._tried_text = ""
        self.pinned: tuple[str, Result[Flowsheet]] | None = None
        self.tab, self.sweep_input = "units", ""
        self.design_keeps = True
        self.may_hold_samples = False
        """Whether it came from the start page, and the user has yet to accept its values."""
        self.select(next((("feeds", name) for name in mapping_at(self.data, "feeds")), ()))
        self.solve(again=True)

    @property
    def text(self) -> str:
        return self.document.text

    @property
    def data(self) -> dict[str, Any]:
        """The text's keys; none while it is not valid YAML."""
        try:
            return data_of(self.text)
        except InputError:
            return {}

    @property
    def formatter(self) -> Formatter:
        return Formatter.of(self.result.flowsheet if self.result else None, self.system)

    @property
    def base(self) -> Path:
        """The folder in which the flowsheet's own files are looked for."""
        return self.document.path.parent

    @property
    def text_before_train(self) -> str:
        """The text without a candidate that has just been opened, which the user does not own."""
        job = self.jobs.get("design")
        return job.text if job and job.is_for(self.text) else self.text

    def form(self) -> Field:
        """That of what is selected."""
        return form_of(self.data, self.selected, self.formatter, self.problems, self._earlier)

    def solve(self, again: bool = False) -> None:
        """Bring the result up to date. After a mistake the last good one stays."""
        if self.text == self._tried_text and not again:
            return
        self._tried_text = self.text
        try:
            result = loads(self.text, self.base).solve()
            # These are worked out when first read, and a failure must come here.
            _ = result.warnings, result.verdict, dict(result.ranges)
            self.result, self.problems, self.solved_text = result, (), self.text
        except Exception as error:
            self.problems = problems_of(error)

    def perform(self, work: Callable[[], object]) -> None:
        """Do what the page asks, or keep the reason why not; then solve."""
        self.notice = ()
        try:
            work()
        except InputError as error:
            self.notice = error.problems
        self.solve()
        if self.data and len(self.selected) == 2:
            section, name = self.selected
            known = self.data | {"streams": editing.streams_of(self.data)}
            if name not in mapping_at(known, section):
                self.select(())

    def _solved(self) -> Result[Flowsheet]:
        if self.problems or not self.result:
            raise InputError("the flowsheet has a mistake; correct that first")
        return self.result

    @action
    def view(
        self,
        tab: str | None = None,
        system: Literal["si", "us"] | None = None,
        start: bool | None = None,
        sweep_input: str | None = None,
    ) -> None:
        self.tab, self.system = tab or self.tab, system or self.system
        self.sweep_input = sweep_input or self.sweep_input
        self.is_at_start = self.is_at_start if start is None else start

    @action
    def select(self, value: Location) -> None:
        """Show the form of a feed, a unit, a stream, the limits or, with no keys, the rest."""
        self.selected, self._earlier, self.is_new = value, self.data, False

    @action
    def open_file(self, name: str) -> None:
        self._start(Document(self.folder, Path(name)))

    def _open_new(self, stem: str, text: str) -> None:
        path = self.folder.unused(self.folder.root / f"{stem}.yaml")
        self._start(Document(self.folder, path, text))

    @action
    def open_example(self, name: str) -> None:
        if (example := example_files.examples().get(name)) is None:
            raise InputError(f"there is no example '{name}'")
        for file in (files := example_files.data_files(example)):
            self.folder.path(file.name)
        example_files.copy(files, self.folder.root)
        self._open_new(name, example.read_text(encoding="utf-8"))

    @action
    def open_empty(self) -> None:
        duty = editing.starting_values()["duty"]
        self._open_new("flowsheet", study_setup.new_sheet(duty | {"emission": ""}))
        self.is_new = True

    @action
    def open_duty(self, then: Literal["design", "build"], **answers: str) -> None:
        """Start from the answers on the start page, and find a train or let the user add one."""
        self.answers = dict(answers)
        if then == "design" and not answers.get("emission", "").strip():
            raise InputError(Problem("is needed to find a train", ("emission",)))
        text = study_setup.new_sheet(answers)
        loads(text).solve()
        self._open_new("flowsheet", text)
        self.may_hold_samples = True
        if then == "design":
            self.design()
        else:
            self.select(("streams", editing.end_of_train(self.data) or ""))

    @action
    def accept_samples(self) -> None:
        self.may_hold_samples = False

    @action
    def save(self, name: str) -> None:
        self.document.save(name.strip())

    @action
    def reload(self) -> None:
        self.document.reload()
        self.solve(again=True)

    @action
    def undo(self) -> None:
        self.document.undo()

    @action
    def redo(self) -> None:
        self.document.redo()

    @action
    def write(self, value: str, gesture: str = "") -> None:
        """Take the whole text, as typed."""
        self.document.change(value, gesture)

    @action
    def set_key(self, keys: Location, value: str, gesture: str = "") -> None:
        """Set a key to a value as typed. A blank removes it."""
        is_of_part = len(keys) > 2 and keys[0] in ("feeds", "units")
        if not keys or (is_of_part and keys[1] not in mapping_at(data_of(self.text), keys[0])):
            raise InputError("what this field belonged to has been renamed or deleted")
        if (typed := read_typed(value)) is not None:
            text = set_value(self.text, keys, typed)
        else:
            text = remove(self.text, keys)
            # An empty group of a unit's keys, such as `vanes`, would still count as given.
            if keys[0] == "units" and len(keys) > 3 and not value_at(data_of(text), keys[:-1]):
                text = remove(text, keys[:-1])
        self.document.change(text, gesture)

    @action
    def set_share(self, keys: Location, value: str, gesture: str = "") -> None:
        """Set one of some fractions, and scale the others to make up the whole."""
        share, others = read_typed(value), dict(mapping_at(self.data, *keys[:-1]))
        others.pop(str(keys[-1]), None)
        if type(share) not in (int, float) or not 0 <= share <= 1:
            raise InputError(Problem("must be a number from 0 to 1", keys))
        text, held, left = set_value(self.text, keys, share), sum(others.values()), 1 - share
        for name, old in others.items():
            part = old / held if held else 1 / len(others)
            text = set_value(text, (*keys[:-1], name), round(left * part, 9))
        self.document.change(text, gesture)

    def _present_value(self, keys: Location) -> Any:
        """What a unit's size or target comes to in the result, as it would be typed."""
        if self.problems or not self.result or len(keys) != 3 or keys[0] != "units":
            return None
        name, key = map(str, keys[1:])
        kind, unit = type(self.result.flowsheet.units[name]), self.result.units[name]
        declared = parameter(kind, field_named(kind, key) or key)
        if len(declared.units) != 1 or declared.listed or declared.keyed:
            return None
        found = (unit.parameters.get(key), unit.details.get(key), getattr(unit, key, None))
        number = next((x for x in found if isinstance(x, float)), None)
        return number and read_typed(self.formatter.typed(number, declared.unit))

    def _switched(self, old: Location, new: str) -> str:
        text, keys = self.text, (*old[:-1], new)
        value, given = self._present_value(keys), mapping_at(self.data, *old[:-1])
        if old[-1] in given:
            text = rename_key(text, old, new)
        return set_value(text, keys, value)

    @action
    def switch(self, keys: Location, value: str) -> None:
        """Give another of a field's alternatives, at the value that keeps the result if known."""
        entry = next((entry for entry in self.form().walk() if entry.keys == keys), None)
        if entry is None or value not in entry.alternatives:
            raise InputError(f"'{value}' cannot be given in its place")
        text = self._switched(keys, value)
        for option in size_files.OPTIONS if keys[-2:] == ("psd", "file") else ():
            text = remove(text, (*keys[:-1], option))
        self.document.change(text)

    @action
    def add_unit(self, kind: str, stream: str) -> None:
        text, name = editing.add_unit(self.text, kind, stream)
        gesture = f"add {name} to {hash(self.text)}"
        self.document.change(text, gesture)
        self.solve()
        # It starts from a target, so as to suit its stream, and is then held at the size found.
        with suppress(InputError):
            sizes = self._solved().sizes()
            for entry in form_of(self.data, ("units", name), self.formatter).children or ():
                size = next(iter(entry.alternatives), entry.keys[-1])
                if size != entry.keys[-1] and sizes.get(f"units.{name}.{size}") is not None:
                    self.document.change(self._switched(entry.keys, str(size)), gesture)
        self.select(("units", name))
        self.is_new = True

    @action
    def add_feed(self) -> None:
        text, name = editing.add_feed(self.text)
        self.document.change(text)
        self.select(("feeds", name))
        self.is_new = True

    @action
    def add_solids(self, feed: str) -> None:
        self.document.change(editing.add_solids(self.text, feed))
        self.select(("feeds", feed))

    @action
    def connect(self, stream: str, value: str) -> None:
        self.document.change(editing.connect(self.text, stream, value or None))

    @action
    def rename(self, section: Section, name: str, value: str) -> None:
        self.document.change(editing.rename(self.text, section, name, value.strip()))
        if self.selected == (section, name):
            self.selected = section, value.strip()
            moved = {value.strip(): value_at(self._earlier, (section, name))}
            self._earlier = self._earlier | {section: moved}

    @action
    def delete(self, section: Section, name: str) -> None:
        self.document.change(editing.delete(self.text, section, name))

    @action
    def add_dust_limit(self, stream: str, emission: str) -> None:
        self.document.change(study_setup.with_dust_limit(self.text, stream, emission))
        self.select(("limits",))

    @action
    def add_limit(self, path: str, bound: Literal["max", "min"], value: str) -> None:
        self.document.change(
            study_setup.with_limit(self.text, path.strip(), bound, read_typed(value))
        )
        self.select(("limits",))

    @action
    def pin(self) -> None:
        self.pinned, self.tab = (self.text, self._solved()), "compare"

    def use_size_file(self, keys: Location, name: str, content: bytes) -> None:
        """Keep an uploaded file, and take the size distribution under `keys` from it."""
        if keys[:1] != ("feeds",) or not mapping_at(self.data, *keys):
            raise InputError("give the feed some solids first, whose sizes the file then describes")
        path = self.folder.store(self.document.path, name, content)
        self.document.change(set_value(self.text, (*keys, "psd"), {"file": path.name}))
        self.select(keys[:2])
        self.tab = "size_file"

    def _run(self, name: str, text: str, work: Callable[[Any], Any]) -> None:
        self.cancel(name)
        self.jobs[name], self.tab = Job(text, work), name
        self.jobs[name].derived.add(self.text)

    @action
    def cancel(self, name: str) -> None:
        if name in self.jobs:
            self.jobs[name].cancel()

    @action
    def design(self, existing: Literal["keep", "replace"] = "keep", **options: str) -> None:
        """Start the search for the cheapest train, by default for the flowsheet's own limit."""
        self.tab, system = "design", self.system
        options = study_setup.design_defaults(self.data) | options
        self.design_keeps = existing == "keep"
        if not options["emission"].strip():
            raise InputError("give the dust limit that the train is to meet")
        self._solved()
        text = self.text_before_train
        sheet = study_setup.design_sheet(text, self.base, options, self.design_keeps)
        self._run("design", text, lambda progress: sheet.design(progress=progress, units=system))

    @action
    def open_train(self, index: int) -> None:
        job = self.jobs.get("design")
        if not (job and job.result and 0 <= index < len(job.result.candidates)):
            raise InputError("there is no such train; search again")
        if not job.is_for(self.text):
            raise InputError("the flowsheet has changed since this search; search again")
        train = job.result.candidates[index].flowsheet
        self.document.change(study_setup.with_train(job.text, self.base, train))
        job.derived.add(self.text)
        self.select(("units", list(train.units)[-1]))

    @action
    def sweep(self, path: str, low: str, high: str, output: str) -> None:
        sheet = self._solved().flowsheet.with_values({"sweep": None})
        vary = {path: study_setup.sweep_axis(sheet, path, low, high)}
        self._run(
            "sweep",
            self.text,
            lambda progress: sheet.sweep(vary=vary, outputs=output, progress=progress),
        )
