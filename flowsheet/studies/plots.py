"""What the plots of the studies share."""

from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dustflow.presentation import plot_style as style
from dustflow.presentation.formatter import Formatter
from dustflow.results.limit_checks import limit_paths
from dustflow.results.result import Result
from dustflow.streams.arrays import Array
from dustflow.streams.display_units import format_number
from dustflow.studies.tables import spans_factor

MAX_PANELS = 4
_LIMIT: dict[str, Any] = {"color": "#b3261e", "linewidth": 1.2, "linestyle": (0, (6, 2))}


def limit_lines(draw: Any, path: str, design: Result, formatter: Formatter) -> None:
    """Mark the bounds on an output with `draw`, which is an `axhline` or an `axvline`."""
    for limited, limit in zip(limit_paths(design.flowsheet), design.limits, strict=True):
        for bound in (limit.min, limit.max) if limited == path else ():
            if bound is not None:
                draw(formatter.convert(bound, limit.unit), label="limit", **_LIMIT)


def log_if_wide(axes: Axes, which: Literal["x", "y"], values: Array, factor: float) -> bool:
    """Use a log scale if the values are positive and span more than a factor, and say whether."""
    if wide := spans_factor(values, factor):
        style.log_axis(axes, which)
    return wide


def shared_legend(figure: Figure, title: str = "") -> None:
    """One legend below all the panels."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    look: dict[str, Any] = {"frameon": False, "fontsize": 8.5, "title_fontsize": 8.5}
    look |= {"loc": "outside lower center", "ncols": min(len(entries), 5)}
    if entries:
        figure.legend(list(entries.values()), list(entries), title=style.label(title, 110), **look)


def plain_ticks(*axes: Any) -> None:
    """Tick labels as plain numbers, with no offset or power of ten beside the axis."""
    for axis in axes:
        axis.set_major_formatter(lambda x, _: format_number(x, 4 if abs(x) >= 1000 else 6))
