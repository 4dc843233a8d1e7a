"""The look that all figures share. Nothing here needs pyplot or a display."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import count, product
from string import ascii_uppercase
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from hetlif.figures.typeface import font_settings
from hetlif.study.figure_settings import FigureStyle

DPI = 300
NOTEBOOK_DPI = 150
MM_PER_INCH = 25.4
PT_PER_INCH = 72
# A figure under this many font sizes wide, such as a journal's single column, has its own layout.
NARROW_EMS = 40
# A little above the mean width of DejaVu Sans's letters and digits.
EMS_PER_CHARACTER = 0.58

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLACK, GREY = "#000000", "#767676"
BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
ORANGE, VERMILION, MAGENTA = "#E69F00", "#D55E00", "#CC79A7"
GROUP_COLOURS = (BLACK, VERMILION, BLUE, GREEN, MAGENTA, ORANGE)
POPULATION_COLOURS = (BLACK, GREEN, BLUE, VERMILION, MAGENTA, ORANGE, GREY, SKY)
STATE_COLOURS = {
    "silent": "#333333",
    "asynchronous": SKY,
    "fluctuating": GREEN,
    "rhythmic": BLUE,
    "runaway": VERMILION,
    "overloaded": ORANGE,
    "unmatched": MAGENTA,
    "undetermined": "#CCCCCC",
}
STATE_MARKS: dict[str, dict[str, Any]] = {
    state: {
        "label": label,
        "linestyle": "none",
        "marker": marker,
        "mec": edge,
        "mfc": face,
    }
    for state, label, marker, edge, face in (
        # These three stand at the edge of a curve's panel, which must not be read as their height.
        ("runaway", "runaway (no value)", "^", ORANGE, ORANGE),
        ("overloaded", "step too long (no value)", "v", ORANGE, ORANGE),
        ("unmatched", "rate not matched (no value)", "+", ORANGE, ORANGE),
        ("silent", "silent", "s", BLACK, ORANGE),
        ("rhythmic", "rhythmic", "D", BLACK, "white"),
        ("fluctuating", "fluctuating", "s", BLACK, "white"),
        ("undetermined", "state undetermined", "o", BLACK, "white"),
    )
}


class StyledFigure(Figure):
    """A figure that keeps its look wherever it is shown or saved, and shows itself in a notebook.

    matplotlib reads some settings only as it draws, long after a `styled` block may have ended.
    """

    look: FigureStyle

    def draw(self, renderer: RendererBase) -> None:
        """Draw with the figure's own settings."""
        with mpl.rc_context(_settings(self.look)):
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        """Save with the figure's own settings."""
        with mpl.rc_context(_settings(self.look)):
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        self.savefig(image := BytesIO(), format="png", dpi=NOTEBOOK_DPI)
        return image.getvalue()


@contextmanager
def styled(style: FigureStyle | None = None) -> Iterator[None]:
    """Draw and save inside this, for the study's type and none of the user's matplotlibrc."""
    with matplotlib.style.context(["default", _settings(style or FigureStyle())]):
        yield


def new_figure(style: FigureStyle, aspect: float, least_lines: float = 0) -> Figure:
    """Return an empty figure of the style's width, with constrained layout.

    Its height is `aspect` times its width, but at least `least_lines` times the font size, so that
    a narrow figure keeps room for its text.
    """
    width = style.width_mm / MM_PER_INCH
    height = max(aspect * width, least_lines * style.font_size_pt / PT_PER_INCH)
    figure = StyledFigure(figsize=(width, height), layout="constrained")
    figure.look = style
    return figure


def width_ems(style: FigureStyle) -> float:
    """Return the width of the style's figures, as a multiple of the font size."""
    return style.width_mm / MM_PER_INCH * PT_PER_INCH / style.font_size_pt


def panel_ems(ax: Axes) -> float:
    """Return a panel's width as a multiple of the font size. Layout may still widen it."""
    return ax.bbox.width / ax.figure.dpi * PT_PER_INCH / mpl.rcParams["font.size"]


def letter(axes: Iterable[Axes]) -> dict[Axes, str]:
    """Letter panels A to Z, AA and so on, above their top left corners. Return the letters."""
    every = ("".join(word) for size in count(1) for word in product(ascii_uppercase, repeat=size))
    names = dict(zip(axes, every, strict=False))
    for ax, name in names.items():
        ax.annotate(
            name,
            (0, 1),
            (-2 * mpl.rcParams["font.size"], mpl.rcParams["axes.titlepad"]),
            xycoords="axes fraction",
            textcoords="offset points",
            fontweight="bold",
        )
    return names


def plain(text: object) -> str:
    """Return a user's text so that matplotlib shows it as it is, and never as mathematics."""
    return str(text).replace("$", r"\$")


def capitalized(text: str) -> str:
    """Return a label that begins with a capital, and is otherwise unchanged."""
    return text[:1].upper() + text[1:]


def _settings(style: FigureStyle) -> dict[Any, Any]:
    size = style.font_size_pt
    line = size / 8
    colours = [BLUE, VERMILION, GREEN, MAGENTA, ORANGE, SKY, BLACK]
    return (
        font_settings(style.font)
        | {
            "font.size": size,
            "savefig.dpi": DPI,
            "axes.titlesize": size,
            "figure.titlesize": size,
            "figure.labelsize": size,
            "axes.titlepad": 0.6 * size,
            "axes.labelpad": 0.35 * size,
            "axes.linewidth": 0.6 * line,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=colours),
            "axes.formatter.useoffset": False,
            "lines.linewidth": 1.1 * line,
            "lines.markersize": 3 * line,
            "lines.markeredgewidth": 0.8 * line,
            "patch.linewidth": 0.8 * line,
            "legend.frameon": False,
            "legend.handlelength": 1.8,
            "legend.handletextpad": 0.5,
            "legend.columnspacing": 1.2,
            "legend.labelspacing": 0.3,
            "pdf.fonttype": 42,
            "svg.fonttype": "none",
            "svg.hashsalt": "hetlif",
            "mathtext.default": "regular",
            "figure.constrained_layout.wspace": 0.04,
            "figure.constrained_layout.hspace": 0.04,
        }
        | {
            f"{axis}tick.{name}": value * line
            for axis in "xy"
            for name, value in (
                ("major.size", 2.5),
                ("major.width", 0.6),
                ("major.pad", 2),
                ("minor.size", 1.5),
                ("minor.width", 0.4),
            )
        }
    )
