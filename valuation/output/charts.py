"""A chart as inline SVG."""

import io
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from valuation.output.formatting import inert
from valuation.output.plotting import plotting
from valuation.reports.model import Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
_MARKERS = "osD^v"
_SMALLEST_ERROR = 1e-16


def as_svg(chart: Chart, number: int = 0) -> str:
    """`number` keeps the ids of several charts on one page apart."""
    style: Any = {
        "svg.fonttype": "none",
        "svg.hashsalt": str(number),
        "text.parse_math": False,  # a $ in a tariff's name is a dollar
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
    with plotting(style):
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, 3.4), layout="constrained")
        _draw(figure.subplots(), chart)
        stream = io.StringIO()
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(stream, format="svg", metadata=blank)
    svg = stream.getvalue()
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])


def _draw(axes: "Axes", chart: Chart) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    handles = _bars(axes, chart) if chart.style == "bars" else _lines(axes, chart)
    if chart.style == "log":
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:.0e}"))
        axes.minorticks_off()
    else:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{round(y, 9):z,.14g}"))
    if any(isinstance(x, str) for series in chart.series for x in series.x):
        axes.tick_params(axis="x", labelrotation=60 if len(chart.series[0].x) > 6 else 0)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, axisbelow=True)
    axes.grid(axis="y", color="#e2e2e2")
    labels = [inert(series.label)[:40] for series in chart.series]
    axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _bars(axes: "Axes", chart: Chart) -> list[Any]:
    handles: list[Any] = []
    above = below = np.zeros(1)
    for place, series in enumerate(chart.series):
        x = [inert(x) if isinstance(x, str) else x for x in series.x]
        y = np.array(series.y)
        bottom = np.where(y < 0, below, above)
        handles.append(axes.bar(x, y, bottom=bottom, color=_COLOURS[place % len(_COLOURS)]))
        above, below = above + np.maximum(y, 0), below + np.minimum(y, 0)
    return handles


def _lines(axes: "Axes", chart: Chart) -> list[Any]:
    handles: list[Any] = []
    for place, series in enumerate(chart.series):
        y = np.array(series.y, float)
        if chart.style == "log":
            y = np.maximum(y, _SMALLEST_ERROR)
        colour, marker = _COLOURS[place % len(_COLOURS)], _MARKERS[place % len(_MARKERS)]
        handles += axes.plot(
            series.x,
            y,
            "--" if series.dashed else "-",
            color="#555555" if series.dashed else colour,
            marker=marker if len(y) < 100 and not series.dashed else None,
            markersize=3,
            linewidth=1.3,
        )
    return handles
