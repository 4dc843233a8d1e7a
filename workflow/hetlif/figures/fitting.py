"""Text that fits. It is measured, wrapped or turned where it must be, and reported if it cannot."""

import re
import warnings
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, YAxis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, LayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from hetlif.errors import warn
from hetlif.figures.style import DPI, MM_PER_INCH, PT_PER_INCH
from hetlif.study.style import FigureStyle

ROUNDS = 5
MOST_MARGIN = 0.08
TEXTS_NAMED = 3
SLANT_DEGREES = 40
# A y label this much longer than its axis is wrapped, even if nothing is in its way.
OVERHANG = 1.3
# A text's box has room above and below its letters, which another may share.
_SLACK_PT = 1.0
# Up to a space, or a hyphen between long words. Mathematics and short brackets are never broken.
_WORD = re.compile(r"(?:\\\$|\$[^$]*\$|\([^()$]{0,8}\)|\S)+?(?:\s+|$|(?<=\w{4})-(?=\w{4}))")

Boxes = dict[Text, Bbox]


def fit_text(figure: Figure, style: FigureStyle, name: str) -> None:
    """Lay the figure out for good, and warn of any text that is still cut off or overlaps."""
    engine, dpi = figure.get_layout_engine(), figure.dpi
    figure.set_dpi(DPI)
    figure.set_layout_engine("none")
    for rounds_left in reversed(range(ROUNDS)):
        if engine:
            with warnings.catch_warnings():
                # What a layout without room leads to is measured next, and told in our own words.
                warnings.filterwarnings("ignore", "constrained_layout not applied")
                engine.execute(figure)
        boxes = _boxes(figure)
        crowded = _crowded(figure, boxes)
        if not rounds_left or not (
            _make_room(figure, boxes, crowded) or _widen_margins(figure, boxes, engine)
        ):
            break
    figure.set_dpi(dpi)
    if words := list(dict.fromkeys(" ".join(text.get_text().split()) for text in crowded)):
        named = ", ".join(f'"{text}"' for text in words[:TEXTS_NAMED])
        warn(
            f"{name}: at {figure.get_figwidth() * MM_PER_INCH:.0f} mm and {style.font_size_pt:g} "
            f"pt, text is clipped or overlaps ({named}{', ...' * (len(words) > TEXTS_NAMED)}). "
            "Raise width_mm, or lower font_size_pt."
        )


def _panels(figure: Figure) -> list[Axes]:
    nested = [one for ax in figure.axes for one in (ax, *ax.child_axes)]
    return [ax for ax in nested if isinstance(ax, Axes) and ax.get_visible()]


def _tick_labels(axis: Axis, minor: bool = False) -> list[Text]:
    """Return the labels that are drawn: an axis also keeps those of ticks beyond its ends."""
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    axis.get_ticklabels(minor=minor)  # brings the ticks up to date
    every = axis.get_minor_ticks() if minor else axis.get_major_ticks()
    ticks = [tick for tick in every if low - slack <= tick.get_loc() <= high + slack]
    return [text for tick in ticks for text in (tick.label1, tick.label2) if text.get_visible()]


def _texts(figure: Figure) -> Iterator[Text]:
    yield from (text for text in figure.texts if text.get_gid() != "preview")
    legends = list(figure.legends)
    for ax in _panels(figure):
        yield from (child for child in ax.get_children() if isinstance(child, Text))
        legends += filter(None, [ax.get_legend()])
        for axis in (ax.xaxis, ax.yaxis):
            if ax.axison and axis.get_visible():
                yield from (axis.label, *_tick_labels(axis), *_tick_labels(axis, minor=True))
    for legend in legends:
        yield from (legend.get_title(), *legend.get_texts())


def _boxes(figure: Figure) -> Boxes:
    figure.draw_without_rendering()  # puts each text in its place
    renderer = RendererAgg(1, 1, DPI)
    return {
        text: Text.get_window_extent(text, renderer)
        for text in _texts(figure)
        if text.get_visible() and text.get_text().strip()
    }


def _crowded(figure: Figure, boxes: Boxes) -> list[Text]:
    """Return the texts that cross the figure's edge, or another text."""
    if not boxes:
        return []
    slack = _SLACK_PT * DPI / PT_PER_INCH
    corners = np.array([box.get_points() for box in boxes.values()])
    lows, highs = corners[:, 0], corners[:, 1]
    clipped = ((lows < -slack / 2) | (highs > np.add(figure.bbox.max, slack / 2))).any(axis=1)
    shared = np.minimum(highs[:, None], highs) - np.maximum(lows[:, None], lows)
    # The box of a slanted text says little about where its letters are.
    upright = np.array([text.get_rotation() % 90 == 0 for text in boxes])
    meet = (shared > slack).all(axis=-1) & upright & upright[:, None]
    np.fill_diagonal(meet, False)
    found = {text for text, bad in zip(boxes, clipped | meet.any(axis=1), strict=True) if bad}
    found.update(text for ax in _panels(figure) for text in _run_together(ax.xaxis, boxes))
    return [text for text in boxes if text in found]


def _run_together(axis: Axis, boxes: Boxes) -> list[Text]:
    """Return the level tick labels that have under a third of an em between them."""
    level = [text for text in _tick_labels(axis) if text in boxes and not text.get_rotation()]
    level.sort(key=lambda text: boxes[text].x0)
    return [
        text
        for left, right in pairwise(level)
        if boxes[right].x0 - boxes[left].x1 < _em(left) / 3 and boxes[left].y0 < boxes[right].y1
        if boxes[right].y0 < boxes[left].y1
        for text in (left, right)
    ]


def _make_room(figure: Figure, boxes: Boxes, crowded: list[Text]) -> bool:
    """Wrap labels and thin or turn ticks where they are crowded. Return whether any changed."""
    changed = False
    taller: dict[int, float] = {}
    for ax in _panels(figure):
        width, height = ax.bbox.size
        before = _height_of_text(ax)
        for text, room in ((ax.xaxis.label, width), (ax.title, width), (ax.yaxis.label, height)):
            if text in crowded:
                changed |= _wrap(text, room + _em(text) / 2)
            elif text is ax.yaxis.label and text in boxes and boxes[text].height > OVERHANG * room:
                changed |= _wrap(text, room + _em(text))
        if _run_together(ax.xaxis, boxes):
            _loosen(ax.xaxis)
            changed = True
        elif _are_crowded(ax.xaxis, crowded):
            changed |= _thin(ax.xaxis)
        if _are_crowded(ax.yaxis, crowded):
            changed |= _thin(ax.yaxis)
        row = round(ax.bbox.y0)
        taller[row] = max(taller.get(row, 0.0), _height_of_text(ax) - before)
    figure.set_figheight(figure.get_figheight() + sum(taller.values()) / DPI)
    return changed


def _are_crowded(axis: Axis, crowded: list[Text]) -> bool:
    """Whether more of the tick labels are in the way than the two at the ends."""
    return sum(text in crowded for text in _tick_labels(axis)) > 2


def _height_of_text(ax: Axes) -> float:
    ticks = max((_size(text)[1] for text in _tick_labels(ax.xaxis)), default=0.0)
    return ticks + _size(ax.xaxis.label)[1] + _size(ax.title)[1]


def _widen_margins(figure: Figure, boxes: Boxes, engine: LayoutEngine | None) -> bool:
    """Draw the panels in from an edge that text crosses: layout ignores the length of a label."""
    if not boxes or not isinstance(engine, ConstrainedLayoutEngine):
        return False
    whole = Bbox.union(list(boxes.values())).transformed(figure.transFigure.inverted())
    over = np.maximum([-whole.x0, -whole.y0, whole.x1 - 1, whole.y1 - 1], 0)
    if not 0 < over.max() < MOST_MARGIN:
        return False
    left, bottom, right, top = np.where(over > 0, 1.3 * over + 0.003, 0)
    x, y, width, height = engine.get()["rect"]
    engine.set(rect=(x + left, y + bottom, width - left - right, height - bottom - top))
    return True


def _wrap(text: Text, room: float) -> bool:
    """Break a label into the fewest lines that fit, and make them about equally long."""
    before, along = text.get_text(), int(text.get_rotation() % 180 == 90)
    length = _size(text)[along]
    if length <= room:
        return False
    words = _WORD.findall(before.replace("-\n", "-").replace("\n", " "))

    def measured(line: str) -> float:
        text.set_text(line.strip())
        return float(_size(text)[along])

    def broken(most: float) -> list[str]:
        lines = [""]
        for word in words:
            if lines[-1] and measured(lines[-1] + word) > most:
                lines.append("")
            lines[-1] += word
        return lines

    fewest = broken(room)
    tries = (broken(share * room) for share in (0.6, 0.7, 0.8, 0.9))
    lines = next((lines for lines in tries if len(lines) == len(fewest)), fewest)
    text.set_text("\n".join(line.strip() for line in lines))
    return text.get_text() != before


def _loosen(axis: Axis) -> None:
    """Drop every other number. Words cannot be guessed, so they are slanted instead."""
    labels = _tick_labels(axis)
    if any(re.search(r"[^\W\d]{2}", text.get_text()) for text in labels) or not _thin(axis):
        for text in axis.get_majorticklabels():
            text.set(rotation=SLANT_DEGREES, ha="right", rotation_mode="anchor")


def _thin(axis: Axis) -> bool:
    labels = _tick_labels(axis)
    if len(labels) < 3:
        return False
    places = [text.get_position()[isinstance(axis, YAxis)] for text in labels]
    axis.set_ticks(places[::2], [text.get_text() for text in labels[::2]])
    return True


def _size(text: Text) -> tuple[float, float]:
    return text.get_window_extent(RendererAgg(1, 1, DPI)).size


def _em(text: Text) -> float:
    return float(text.get_fontsize()) * DPI / PT_PER_INCH
