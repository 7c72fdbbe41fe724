"""Plotly figures, written as plain data. Fonts, grids and margins are set once, in `assets/plots.js`."""

import html
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from planfolio.report.charts.timeline import Timeline
from planfolio.report.outline import Chart
from planfolio.report.wording import rounded

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
BLUE, ORANGE, GREEN, PURPLE, SKY, RED = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"
INK, GREY, PALE = "#1b2733", "#8795a3", "#cfe5f3"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED)
SHADES = [[0, "#dcebf6"], [0.5, "#6db3dd"], [1, "#08426b"]]

MOST_BARS = 20
LONGEST_LABEL, LONGEST_HALF_LABEL = 40, 22

Trace = dict[str, Any]
Axis = dict[str, Any]


class Bar(NamedTuple):
    label: str
    value: float
    colour: str = BLUE
    group: str = ""  # its name in the legend
    remark: str = ""


def literal(text: str) -> str:
    """Plotly reads tags and entities in all its text."""
    return html.escape(text, quote=False)


def label(text: str, longest: int) -> str:
    """Long names lose their middle, as they tend to differ at the ends. The tooltip has the whole."""
    half = longest // 2
    return literal(text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}")


def tip(*lines: str) -> str:
    parts = (textwrap.wrap(line, 70) if len(line) > 70 else [line] for line in lines if line)
    return "<br>".join(literal(part) for line in parts for part in line)


def tips(texts: Sequence[Any]) -> Trace:
    """Never a template, in which `%{x}` in a name would be filled in."""
    return {"hovertext": texts, "hoverinfo": "text"}


def axis(title: str = "", **more: Any) -> Axis:
    return {"title": {"text": literal(title)}, **more} if title else more


def number_axis(title: str, values: Sequence[float]) -> Axis:
    """A few whole numbers get no ticks between them."""
    few = all(value == round(value) for value in values) and max(values) - min(values) <= 10
    return axis(title, dtick=1) if few else axis(title)


def named_axis(
    names: Sequence[str], title: str = "", most: int = 40, longest: int = LONGEST_LABEL, **more: Any
) -> Axis:
    """Things stand at 0, 1, 2 and so on: equal names then stay apart, and none is taken for a number or a date."""
    places = range(0, len(names), -(-len(names) // most))
    return axis(
        title, tickvals=list(places), ticktext=[label(names[k], longest) for k in places], showgrid=False, **more
    )


def time_axis(timeline: Timeline, most: int = 8) -> Axis:
    instants, words = zip(*timeline.ticks(most), strict=True)
    title = "" if timeline.clock else "Period"
    return axis(title, tickvals=instants, ticktext=words, range=[timeline.begin, timeline.end], ticks="outside")


def line(name: str, x: Sequence[float], y: Sequence[float | None], colour: str, **style: Any) -> Trace:
    stroke = {"color": colour, "width": 2, **style}
    return {"mode": "lines", "name": literal(name), "x": x, "y": y, "line": stroke, "hoverinfo": "skip"}


def points(name: str, x: Sequence[float], y: Sequence[float], texts: Sequence[str], **marker: Any) -> Trace:
    style = {"size": 10, "color": BLUE, **marker}
    return {
        "mode": "markers",
        "name": literal(name),
        "x": x,
        "y": y,
        "marker": style,
        "cliponaxis": False,
        **tips(texts),
    }


def plot(
    title: str, traces: Sequence[Trace], x: Axis, y: Axis, *, height: int = 320, half: bool = False, **layout: Any
) -> Chart:
    layout = {"xaxis": x, "yaxis": y, "height": height, **layout}
    return Chart("plot", title, {"data": traces, "layout": layout}, half)


def bar_chart(title: str, bars: Sequence[Bar], measure: str = "", *, half: bool = False) -> Chart:
    """The first few as lying bars, each with its figure."""
    shown = bars[:MOST_BARS]
    groups = dict.fromkeys(bar.group for bar in shown)
    traces = [_bar_trace(group, {k: bar for k, bar in enumerate(shown) if bar.group == group}) for group in groups]
    low, high = min(0, *(bar.value for bar in shown)), max(0, *(bar.value for bar in shown))
    digits = max(len(rounded(bar.value)) for bar in shown)
    room = (digits + 2) * (0.05 if half else 0.018) * (high - low) or 1  # for the figures at the bars' ends
    x = axis(measure, range=[low - room * (low < 0), high + room * (high > 0 or low == 0)], zeroline=True)
    longest = LONGEST_HALF_LABEL if half else LONGEST_LABEL
    y = named_axis([bar.label for bar in shown], longest=longest, range=[len(shown) - 0.5, -0.5], showline=False)
    legend = any(bar.group for bar in shown)
    title += f" (the first {len(shown)} of {len(bars):,})" * (len(bars) > len(shown))
    height = 40 + 24 * bool(measure) + 30 * legend + 27 * len(shown)
    return plot(title, traces, x, y, height=height, half=half, barmode="overlay", showlegend=legend)


def _bar_trace(group: str, bars: Mapping[int, Bar]) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "name": literal(group),
        "y": list(bars),
        "x": [bar.value for bar in bars.values()],
        "width": 0.66,
        "marker": {"color": [bar.colour for bar in bars.values()]},
        "text": [rounded(bar.value) for bar in bars.values()],
        "textposition": "outside",
        "cliponaxis": False,
        **tips([tip(bar.label, rounded(bar.value), bar.remark) for bar in bars.values()]),
    }


def heat(values: Sequence[Sequence[float | None]], texts: Sequence[Sequence[str]], measure: str, **more: Any) -> Trace:
    """A heat map's cells, row by row. None is left blank."""
    scale = {"title": {"text": literal(measure), "side": "right"}, "thickness": 10, "outlinewidth": 0}
    cells = {"type": "heatmap", "z": values, "colorscale": SHADES, "colorbar": scale, "hoverongaps": False}
    return {**cells, **tips(texts), **more}


def grid_chart(
    title: str,
    cells: Mapping[tuple[int, int], tuple[float | None, str]],
    columns: tuple[str, Sequence[str]],
    rows: tuple[str, Sequence[str]],
    measure: str,
) -> Chart:
    """A heat map of (column, row) -> (value, tooltip), with the figures written in where they fit."""
    across, down = range(len(columns[1])), range(len(rows[1]))
    values = [[cells.get((x, y), (None, ""))[0] for x in across] for y in down]
    trace = heat(values, [[cells.get((x, y), (None, ""))[1] for x in across] for y in down], measure, xgap=2, ygap=2)
    words = [["" if value is None else rounded(value) for value in row] for row in values]
    if len(across) * (2 + max(len(word) for row in words for word in row)) <= 90 and len(down) <= 20:
        trace |= {"text": words, "texttemplate": "%{text}", "textfont": {"size": 11}}
    x, y = (named_axis(names, heading, most=20, showline=False) for heading, names in (columns, rows))
    return plot(title, [trace], x, y, height=min(560, max(260, 70 + 34 * len(down))))
