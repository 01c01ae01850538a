"""Line plots and heat maps as SVG and PDF, in colours that colour-blind readers can tell apart."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import Normalize, to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from runner.report.blocks import Number, Plot, Table
from runner.report.export import one_line

# Okabe and Ito's palette without its yellow, which is faint on white. Markers and dashes vary too.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_MARKERS = "os^Dv"
_DASHES = ["-", "--", ":"]
_STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # TrueType. Many publishers refuse matplotlib's default, Type 3.
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}


def line_plot(plot: Plot) -> str:
    return as_svg(line_figure(plot), plot.name)


def heat_map(table: Table) -> str:
    return as_svg(heat_figure(table), table.name)


def line_figure(plot: Plot, beside: Sequence[Plot] = ()) -> Figure:
    """A label has the same look in all the plots `beside`."""
    labels, styles = _labels([plot]), _labels([*beside, plot])
    columns = 2 if len(plot.panels) == 4 else min(len(plot.panels), 3)
    rows = -(-len(plot.panels) // columns)
    with _drawing():
        figure = Figure(figsize=([5.5, 7.5, 8.5][columns - 1], 2.9 * rows), layout="constrained")
        handles = {}
        for index, (title, curves) in enumerate(plot.panels.items()):
            axes = figure.add_subplot(rows, columns, index + 1)
            if plot.zero_line:
                axes.axhline(0, color="#666666", linewidth=0.8)
            for curve in curves:
                n = styles.index(curve.label)
                (handles[curve.label],) = axes.plot(
                    curve.x,
                    curve.y,
                    color=_COLOURS[n % len(_COLOURS)],
                    marker=_MARKERS[n % len(_MARKERS)],
                    linestyle=_DASHES[n // len(_COLOURS) % len(_DASHES)],
                    linewidth=1.4,
                    markersize=4,
                )
            if plot.logarithmic:
                axes.set_xscale("log")
                axes.minorticks_off()
            if plot.ticks:
                axes.set_xticks(list(plot.ticks), list(plot.ticks.values()))
            else:
                axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.set(title=one_line(title), xlabel=plot.x_label)
            axes.set_ylabel("" if index % columns else plot.y_label)
            axes.grid(axis="y", color="#e4e4e4")
        figure.legend(
            [handles[label] for label in labels],
            [one_line(label) for label in labels],
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=max(1, min(4, 70 // (max(map(len, labels)) + 6))),
            frameon=False,
        )
        return figure


def _labels(plots: Sequence[Plot]) -> list[str]:
    curves = (curve for plot in plots for panel in plot.panels.values() for curve in panel)
    return list(dict.fromkeys(curve.label for curve in curves))


def _heat_scale(table: Table) -> tuple[matplotlib.colors.Colormap, Normalize]:
    """Blue for gains and orange for losses, white at zero; or one hue for levels."""
    values = [cell.value for row in table.rows for cell in row if isinstance(cell, Number)]
    if table.heat == "level":
        return matplotlib.colormaps["Blues"], Normalize(min(values) - 0.5, max(values) + 0.5)
    # The hues start at once on either side of zero, so that the smallest loss still shows.
    stops = [0, 0.25, 0.4999, 0.5, 0.5001, 0.75, 1]
    hues = ["#A63F00", "#F0A35E", "#FDE7D2", "#FFFFFF", "#EAF3FA", "#86BCDD", "#1562A8"]
    colours = list(zip(stops, hues, strict=True))
    reach = max(map(abs, values)) or 1.0
    colormap = matplotlib.colors.LinearSegmentedColormap.from_list("gain", colours, 1001)
    return colormap, Normalize(-reach, reach)


def heat_colours(table: Table) -> Callable[[float], tuple[str, str]]:
    """A function from a value to its background and a text colour that is legible on it."""
    colormap, normalize = _heat_scale(table)

    def colours(value: float) -> tuple[str, str]:
        red, green, blue, _ = colormap(float(normalize(value)))
        luminance = 0.2126 * red**2.2 + 0.7152 * green**2.2 + 0.0722 * blue**2.2
        return to_hex((red, green, blue)), "#000" if luminance > 0.18 else "#fff"

    return colours


def heat_figure(table: Table) -> Figure:
    """A matrix from `score_matrix` or `difference_matrix`."""
    cells = [row[1:] for row in table.rows]
    values = np.array([[c.value if isinstance(c, Number) else np.nan for c in r] for r in cells])
    height, width = values.shape
    (colormap, normalize), colours = _heat_scale(table), heat_colours(table)
    with _drawing():
        # One unit of the axes is a cell, so the figure needs no layout pass over its numbers.
        figure = Figure(figsize=(0.47 * width, 0.3 * height))
        axes = figure.add_axes((0, 0, 1, 1))
        mesh = axes.pcolormesh(values, cmap=colormap, norm=normalize, edgecolor="white", lw=0.5)
        for y, row in enumerate(cells):
            for x, cell in enumerate(row):
                if isinstance(cell, Number):
                    text = axes.text(x + 0.5, y + 0.5, cell.digits, ha="center", va="center")
                    text.set(size=8, color=colours(cell.value)[1], in_layout=False)
        axes.set_xticks(np.arange(width) + 0.5, [one_line(name) for name in table.header[1:]])
        axes.set_yticks(np.arange(height) + 0.5, [one_line(str(row[0])) for row in table.rows])
        axes.invert_yaxis()
        axes.xaxis.tick_top()
        axes.xaxis.set_label_position("top")
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        axes.set(xlabel="Source", ylabel="Target")
        axes.set_title(one_line(table.title), pad=10)
        scale = figure.add_axes((1 + 0.4 / width, 0, 0.3 / width, 1))
        steps = np.linspace(*mesh.get_clim(), 41)
        bar = figure.colorbar(mesh, cax=scale, boundaries=steps, ticks=MaxNLocator(min(height, 6)))
        if bar.solids is not None:
            bar.solids.set(rasterized=False, edgecolor="face")
        return figure


@contextmanager
def _drawing(name: str = "") -> Iterator[None]:
    """The same bytes for the same data, whatever the user's own matplotlib settings."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({**_STYLE, "svg.hashsalt": name})
        # Text stays text in the SVG, so it is the viewer's fonts that need the glyph.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def as_svg(figure: Figure, name: str) -> str:
    """`name` keeps its ids apart from those of other drawings in a page."""
    text = io.StringIO()
    metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    with _drawing(name):
        figure.savefig(text, format="svg", bbox_inches="tight", metadata=metadata)
    svg = text.getvalue()
    return svg[svg.index("<svg") :]


def as_pdf(figure: Figure) -> bytes:
    data = io.BytesIO()
    with _drawing():
        figure.savefig(data, format="pdf", bbox_inches="tight", metadata={"CreationDate": None})
    return data.getvalue()
