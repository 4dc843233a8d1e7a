"""Figures as files: the size that was asked for, editable text, and the same bytes every time."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from hetlif.errors import InputError
from hetlif.figures.style import PT_PER_INCH
from hetlif.storage import replacing
from hetlif.study.style import FigureStyle

DPI = 300
_UNDATED: dict[str, dict[str, Any]] = {
    ".png": {},
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}
_EDITABLE: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "hetlif"}


def save_figure(figure: Figure, paths: Iterable[str | Path], style: FigureStyle) -> None:
    """Write the figure to each path, as .png, .pdf or .svg. A preview is marked as one."""
    files = [Path(path) for path in paths]
    for path in files:
        if path.suffix not in _UNDATED:
            raise InputError(f"cannot save {path.name}. End its name in {', '.join(_UNDATED)}.")
    if style.preview:
        _mark_as_preview(figure)
    # Laying out once is quicker, and gives every format the same panels.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in files:
        with mpl.rc_context(_EDITABLE), replacing(path) as partial:
            figure.savefig(partial, dpi=DPI, metadata=_UNDATED[path.suffix])


def _mark_as_preview(figure: Figure) -> None:
    """Write across the panels, where cropping cannot remove it."""
    if not any(text.get_gid() == "preview" for text in figure.texts):
        width, height = figure.get_size_inches() * PT_PER_INCH
        size = min(width / 7, height / 3)
        look: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 20, "alpha": 0.12}
        figure.text(0.5, 0.5, "PREVIEW", size=size, weight="bold", gid="preview", **look)
