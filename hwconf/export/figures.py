"""Charts as SVG and PNG, drawn without pyplot so that no window or global state is involved."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hwconf.export.charts import PALETTE, Chart, HeatMap, Lines


def picture(charts: Sequence[Chart], ending: str) -> bytes:
    """The charts one above the other."""
    style: Any = {"font.size": 9, "text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "hwconf"}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The SVG keeps such names as text.
        figure = Figure(figsize=(7.2, 0.6 + 2.8 * len(charts)), layout="constrained")
        for index, chart in enumerate(charts, 1):
            axes = figure.add_subplot(len(charts), 1, index)
            axes.set(title=chart.title, xlabel=chart.x_title, ylabel=chart.y_title)
            if isinstance(chart, Lines):
                _lines(axes, chart)
            else:
                _heat_map(figure, axes, chart)
        output = io.BytesIO()
        figure.savefig(output, format=ending, dpi=200, metadata={"Date": None} if ending == "svg" else None)
    return output.getvalue()


def _lines(axes: Axes, chart: Lines) -> None:
    handles = []
    for curve in chart.curves:
        style = ("--" if curve.dashed else "-") + "o" * curve.markers
        (line,) = axes.plot(curve.x, curve.y, style, color=curve.colour, linewidth=1.1, markersize=3)
        handles += [(line, curve.name)] * (not curve.follows)
    if len(handles) <= 13:
        place: Any = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False, "fontsize": 8}
        legend = axes.legend([line for line, _ in handles], ["-"] * len(handles), **place)
        for text, (_, name) in zip(legend.get_texts(), handles, strict=True):
            text.set_text(name)  # Set afterwards, since a legend drops names that begin with an underscore.
    if chart.whole:
        (axes.xaxis if chart.whole == "x" else axes.yaxis).set_major_locator(MaxNLocator(integer=True))
    axes.ticklabel_format(useOffset=False)
    axes.grid(color="#E3E7EB", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)


def _heat_map(figure: Figure, axes: Axes, chart: HeatMap) -> None:
    colours = "viridis" if chart.unit else ListedColormap(["#EEF1F4", PALETTE[0]])
    image = axes.imshow(chart.values, cmap=colours, aspect="auto", interpolation="nearest")
    for axis, labels in ((axes.xaxis, chart.columns), (axes.yaxis, chart.rows)):
        axis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
        axis.set_major_formatter(FuncFormatter(lambda n, _, at=labels: str(at[int(n)]) if 0 <= n < len(at) else ""))
    if chart.unit:
        figure.colorbar(image, label=chart.unit)
