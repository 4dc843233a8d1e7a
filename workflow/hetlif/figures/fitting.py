"""Text that fits.

Constrained layout makes the room for all text, but it changes none. So a label that is too long
for its panel is wrapped, ticks that run together are loosened, and what is left is reported.
"""

import re
import warnings
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from hetlif.errors import warn
from hetlif.figures.style import DPI, MM_PER_INCH, PT_PER_INCH
from hetlif.study.figure_settings import FigureStyle

ROUNDS = 5
TEXTS_NAMED = 3
SLANT_DEGREES = 40
# A y label this much longer than its axis is wrapped, even if nothing is in its way.
OVERHANG = 1.3
# One point, in pixels. A text's box has room around its letters, which another may share.
_SLACK = DPI / PT_PER_INCH
# Up to a space, or a hyphen between long words. Mathematics and short brackets are never broken.
_WORD = re.compile(r"(?:\\\$|\$[^$]*\$|\([^()$]{0,8}\)|\S)+?(?:\s+|$|(?<=\w{4})-(?=\w{4}))")


def fit_text(figure: Figure, style: FigureStyle, name: str) -> None:
    """Lay the figure out for good, and warn of any text that is still cut off or overlaps."""
    dpi, figure.dpi = figure.dpi, DPI
    for rounds_left in reversed(range(ROUNDS)):
        with warnings.catch_warnings():
            # What a layout without room leads to is measured next, and told in our own words.
            warnings.filterwarnings("ignore", "constrained_layout not applied")
            figure.draw_without_rendering()
        crowded = _crowded(figure)
        if not rounds_left or not _make_room(figure, crowded):
            break
    figure.set_layout_engine("none")
    figure.dpi = dpi
    if words := list(dict.fromkeys(" ".join(text.get_text().split()) for text in crowded)):
        named = ", ".join(f'"{text}"' for text in words[:TEXTS_NAMED])
        warn(
            f"{name}: at {figure.get_figwidth() * MM_PER_INCH:.0f} mm and {style.font_size_pt:g} "
            f"pt, text is clipped or overlaps ({named}{', ...' * (len(words) > TEXTS_NAMED)}). "
            "Raise width_mm, or lower font_size_pt."
        )


def _crowded(figure: Figure) -> list[Text]:
    """Return the texts that cross the figure's edge, or another text."""
    left_out = {text for text in figure.texts if text.get_gid() == "preview"}
    for axis in figure.findobj(Axis):
        drawn = [axis.label, *_tick_labels(axis)] if _is_drawn(axis) else []
        left_out |= set(axis.findobj(Text)).difference(drawn)
    texts = [text for text in figure.findobj(Text) if text not in left_out]
    texts = [text for text in texts if text.get_visible() and text.get_text().strip()]
    corners = np.reshape([_box(text).get_points() for text in texts], (-1, 2, 2))
    lows, highs = corners[:, 0], corners[:, 1]
    clipped = ((lows < 0) | (highs > np.subtract(figure.bbox.max, _SLACK))).any(axis=1)
    shared = np.minimum(highs[:, None], highs) - np.maximum(lows[:, None], lows)
    # The box of a slanted text says little about where its letters are.
    upright = np.array([text.get_rotation() % 90 == 0 for text in texts], dtype=bool)
    meet = (shared > _SLACK).all(axis=-1) & upright & upright[:, None]
    np.fill_diagonal(meet, False)
    return [text for text, bad in zip(texts, clipped | meet.any(axis=1), strict=True) if bad]


def _make_room(figure: Figure, crowded: list[Text]) -> bool:
    """Wrap labels and loosen ticks, and add the height that this takes. Say whether any changed."""
    changed = False
    taller: dict[int, float] = {}
    for ax in figure.findobj(Axes):
        width, height = ax.bbox.size
        before = _height_of_text(ax)
        for text in (ax.xaxis.label, ax.title):
            changed |= text in crowded and _wrap(text, width)
        if ax.yaxis.label in crowded or _box(ax.yaxis.label).height > OVERHANG * height:
            changed |= _wrap(ax.yaxis.label, height)
        if _run_together(ax.xaxis):
            if not _thin(ax.xaxis):
                ax.tick_params("x", labelrotation=SLANT_DEGREES, labelrotation_mode="xtick")
            changed = True
        elif _are_crowded(ax.xaxis, crowded):
            changed |= _thin(ax.xaxis)
        changed |= _are_crowded(ax.yaxis, crowded) and _thin(ax.yaxis)
        row = round(ax.bbox.y0)
        taller[row] = max(taller.get(row, 0.0), _height_of_text(ax) - before)
    figure.set_figheight(figure.get_figheight() + sum(taller.values()) / DPI)
    return changed


def _is_drawn(axis: Axis) -> bool:
    return axis.axes.get_visible() and axis.axes.axison and axis.get_visible()


def _tick_labels(axis: Axis) -> list[Text]:
    """Return the labels that are drawn: an axis also keeps those of ticks beyond its ends."""
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    every = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
    ticks = [tick for tick in every if low - slack <= tick.get_loc() <= high + slack]
    labels = [text for tick in ticks for text in (tick.label1, tick.label2)]
    return [text for text in labels if _is_drawn(axis) and text.get_visible() and text.get_text()]


def _run_together(axis: Axis) -> bool:
    """Say whether level tick labels have under a third of an em between them."""
    level = [text for text in _tick_labels(axis) if not text.get_rotation()]
    boxes = [_box(text).padded(_em(text) / 6, 0) for text in level]
    return any(a.overlaps(b) for a, b in pairwise(sorted(boxes, key=lambda box: box.x0)))


def _are_crowded(axis: Axis, crowded: list[Text]) -> bool:
    """Say whether more of the tick labels are in the way than the two at the ends."""
    return sum(text in crowded for text in _tick_labels(axis)) > 2


def _thin(axis: Axis) -> bool:
    """Drop every other number, and say whether that was done. Words cannot be guessed."""
    labels = _tick_labels(axis)
    words = [text.get_text() for text in labels]
    if len(words) < 3 or any(re.search(r"[^\W\d]{2}", word) for word in words):
        return False
    places = [text.get_position()[axis is axis.axes.yaxis] for text in labels]
    axis.set_ticks(places[::2], words[::2])
    return True


def _height_of_text(ax: Axes) -> float:
    ticks = max((_box(text).height for text in _tick_labels(ax.xaxis)), default=0.0)
    return ticks + _box(ax.xaxis.label).height + _box(ax.title).height


def _wrap(text: Text, room: float) -> bool:
    """Break a label into lines of about this length. Say whether it changed."""
    before, along = text.get_text(), int(text.get_rotation() % 180 == 90)
    if _box(text).size[along] <= room:
        return False
    lines = [""]
    for word in _WORD.findall(before.replace("-\n", "-").replace("\n", " ")):
        text.set_text((lines[-1] + word).strip())
        if lines[-1] and _box(text).size[along] > room:
            lines.append("")
        lines[-1] += word
    text.set_text("\n".join(line.strip() for line in lines))
    return text.get_text() != before


def _box(text: Text) -> Bbox:
    return Text.get_window_extent(text)  # An annotation's own would take in its arrow.


def _em(text: Text) -> float:
    return float(text.get_fontsize()) * DPI / PT_PER_INCH
