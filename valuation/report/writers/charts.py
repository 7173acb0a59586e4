"""A chart as inline SVG."""

import io
import logging
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from valuation.errors import OutputError, inert
from valuation.report.formatting import NOISE
from valuation.report.model import Chart, Series
from valuation.report.writers.wrapping import wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
_MARKERS = "osD^v"
_UNITS = ((1e9, ", in billions"), (1e6, ", in millions"))
_LABEL_WIDTH = 36  # in a line of a label, where an East Asian letter counts twice
_VISIBLE = 2e-3  # of a chart's largest figure, which is about half a pixel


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
    with _plotting(style):
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, _height(chart)), layout="constrained")
        _draw(figure.subplots(), until_run_off(chart))
        stream = io.StringIO()
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(stream, format="svg", metadata=blank)
    svg = stream.getvalue()
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])


@contextmanager
def _plotting(style: dict[str, Any]) -> Iterator[None]:
    """Matplotlib is silent and has its defaults and `style`; the user's settings stay theirs."""
    logger = logging.getLogger("matplotlib")  # it speaks of fonts, its cache and its settings
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of glyphs that only the browser will have
            matplotlib = _load()
            defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
            with matplotlib.rc_context(defaults | style):
                yield
    finally:
        logger.setLevel(level)


def _load() -> Any:
    """A notebook's MPLBACKEND stops the import where that backend is missing. SVG needs none."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib.figure
    except UnicodeDecodeError:
        problem = "a matplotlibrc or style file is not UTF-8. Save it as UTF-8, or remove it"
        raise OutputError(f"the charts cannot be drawn: {problem}.") from None
    except OSError as error:
        mend = "Set MPLCONFIGDIR to a folder that can be written"
        raise OutputError(f"the charts cannot be drawn ({error}). {mend}.") from None
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return matplotlib


def until_run_off(chart: Chart) -> Chart:
    """An axis of years ends one step after the last figure that the eye can tell from 0."""
    x = [x for series in chart.series for x in series.x]
    if chart.style == "log" or any(isinstance(each, str) for each in x):
        return chart
    tops = [y for each in chart.series for y in (each.interval[1] if each.interval else each.y)]
    places, sizes = np.array(x, float), np.nan_to_num(np.abs(np.array(tops, float)), posinf=0)
    last = places[sizes >= _VISIBLE * sizes.max(initial=0)].max(initial=-np.inf)
    end = places[places > last].min(initial=np.inf)

    def cut(series: Series) -> Series:
        n = int((np.array(series.x) <= end).sum())
        bounds = series.interval and (series.interval[0][:n], series.interval[1][:n])
        return series._replace(x=series.x[:n], y=series.y[:n], interval=bounds)

    return chart._replace(series=list(map(cut, chart.series)))


def _is_by_name(chart: Chart) -> bool:
    """Bars for names lie flat, so that the names can be read and never overlap."""
    is_named = any(isinstance(x, str) for series in chart.series for x in series.x)
    return is_named and chart.style in ("bars", "tornado", "waterfall")


def _height(chart: Chart) -> float:
    """In inches, with room for every name and for the legend."""
    legend = 0.5 + sum(0.1 + 0.15 * len(_lines_of(series.label)) for series in chart.series)
    if not _is_by_name(chart):
        return max(3.4, legend)
    names = chart.series[0].x
    lines = max(len(_lines_of(str(name))) for name in names)
    row = max(0.14 + 0.15 * lines, 0.42 if chart.style == "tornado" else 0)
    return max(0.8 + row * len(names), legend, 1.4)


def _lines_of(label: str) -> list[str]:
    lines = wrapped(inert(label), _LABEL_WIDTH, cut=True)
    return lines if len(lines) <= 2 else [lines[0], f"{lines[1]}…"]


def _draw(axes: "Axes", chart: Chart) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    draw = {"bars": _bars, "tornado": _tornado, "waterfall": _waterfall}.get(chart.style, _lines)
    handles = draw(axes, chart)
    if _is_by_name(chart):
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        _label_amounts(axes.xaxis, chart.y_label)
        axes.invert_yaxis()
        axes.grid(axis="x", color="#e2e2e2")
    else:
        if chart.style == "log":
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: _as_percentage(y)))
            axes.minorticks_off()
            axes.set_ylabel(inert(chart.y_label))
        else:
            _label_amounts(axes.yaxis, chart.y_label)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.set_xlabel(inert(chart.x_label))
        axes.grid(axis="y", color="#e2e2e2")
    axes.set_axisbelow(True)
    labels = ["\n".join(_lines_of(series.label)) for series in chart.series]
    if handles and labels != [chart.y_label]:  # a lone series may be named by its axis
        axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _as_percentage(share: float) -> str:
    return f"{np.format_float_positional(share * 100, 3, fractional=False, trim='-')} %"


def _label_amounts(axis: "Axis", label: str) -> None:
    """Large amounts are counted in millions or billions, so that the ticks stay short."""
    from matplotlib.ticker import FuncFormatter

    largest = max(map(abs, axis.get_view_interval()))
    unit, words = next((pair for pair in _UNITS if largest >= pair[0]), (1, ""))
    axis.set_major_formatter(FuncFormatter(lambda y, _: f"{round(y / unit, 9):z,.14g}"))
    axis.set_label_text(inert(label) + words)


def _name_rows(axes: "Axes", names: Sequence[object]) -> None:
    axes.set_yticks(range(len(names)), ["\n".join(_lines_of(str(name))) for name in names])
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(-0.6, len(names) - 0.4)


def _bars(axes: "Axes", chart: Chart) -> list[Any]:
    handles: list[Any] = []
    above = below = np.zeros(1)
    for place, series in enumerate(chart.series):
        y, colour = np.array(series.y), _COLOURS[place % len(_COLOURS)]
        start = np.where(y < 0, below, above)
        if _is_by_name(chart):
            handles.append(axes.barh(range(len(y)), y, left=start, color=colour))
        else:
            handles.append(axes.bar(series.x, y, bottom=start, color=colour))
        above, below = above + np.maximum(y, 0), below + np.minimum(y, 0)
    for bars in handles[1:]:  # only zero may touch the frame, not the top of a stack
        for bar in bars:
            bar.sticky_edges.x.clear()
            bar.sticky_edges.y.clear()
    if _is_by_name(chart):
        _name_rows(axes, chart.series[0].x)
    return handles


def _tornado(axes: "Axes", chart: Chart) -> list[Any]:
    changes = np.array([series.y for series in chart.series])
    order = np.argsort(-np.abs(changes).max(axis=0), kind="stable")
    thickness = 0.8 / len(changes)
    handles = []
    for place, change in enumerate(changes[:, order]):
        rows = np.arange(len(order)) - 0.4 + (place + 0.5) * thickness
        handles.append(axes.barh(rows, change, thickness, color=_COLOURS[place % len(_COLOURS)]))
    _name_rows(axes, [chart.series[0].x[row] for row in order])
    reach = 1.05 * np.abs(changes).max() or 1
    axes.set_xlim(-reach, reach)
    axes.axvline(0, color="#555555", linewidth=0.8)
    return handles


def _waterfall(axes: "Axes", chart: Chart) -> list[Any]:
    """The axis need not start at 0, or the steps of a large reserve would be too small to see. So
    the two levels are marks, not bars."""
    (series,) = chart.series
    levels, steps = np.cumsum(series.y[:-1]), np.array(series.y[1:-1])
    rows, last = np.arange(1, len(steps) + 1), len(steps) + 1
    colours = np.where(steps < 0, _COLOURS[1], _COLOURS[0]).tolist()
    axes.barh(rows, steps, 0.7, left=levels[:-1], color=colours)
    axes.vlines(levels, np.arange(last), np.arange(last) + 1, color="#999999", linewidth=0.7)
    axes.plot([series.y[0], series.y[-1]], [0, last], "D", color="#000000")
    _name_rows(axes, series.x)
    amounts = [f"{y:z,.0f}" if n in (0, last) else f"{y:+z,.0f}" for n, y in enumerate(series.y)]
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(range(len(amounts)), amounts)
    beside.tick_params(length=0)
    beside.spines["right"].set_visible(False)
    axes.use_sticky_edges = False
    axes.margins(x=0.03)
    return []


def _lines(axes: "Axes", chart: Chart) -> list[Any]:
    handles: list[Any] = []
    for place, series in enumerate(chart.series):
        y = np.array(series.y, float)
        if chart.style == "log":
            y[y < NOISE] = np.nan
        colour, marker = _COLOURS[place % len(_COLOURS)], _MARKERS[place % len(_MARKERS)]
        if series.interval:
            axes.vlines(series.x, *series.interval, color=colour, linewidth=1)
        handles += axes.plot(
            series.x,
            y,
            " " if series.interval else "--" if series.dashed else "-",
            color="#555555" if series.dashed else colour,
            marker=marker if series.interval or (len(y) < 100 and not series.dashed) else None,
            markersize=3,
            linewidth=1.3,
        )
    return handles
