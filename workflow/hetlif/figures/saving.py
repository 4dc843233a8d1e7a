"""Figures as files: the size that was asked for, editable text, and the same bytes every time."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from hetlif.errors import InputError
from hetlif.figures.fitting import fit_text
from hetlif.figures.style import DPI, PT_PER_INCH, styled
from hetlif.storage.netcdf import replacing
from hetlif.study.figure_settings import FigureStyle

_UNDATED: dict[str, dict[str, Any]] = {
    ".png": {},
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}


def save_figure(figure: Figure, paths: Iterable[str | Path], style: FigureStyle) -> None:
    """Write the figure to each path, as .png, .pdf or .svg. Warn of text that does not fit."""
    files = [Path(path) for path in paths]
    for path in files:
        if path.suffix not in _UNDATED:
            raise InputError(f"cannot save {path.name}. End its name in {', '.join(_UNDATED)}.")
    with styled(style):
        finish(figure, style, f"figure {files[0].stem}" if files else "the figure")
        for path in files:
            with replacing(path) as partial:
                figure.savefig(partial, dpi=DPI, metadata=_UNDATED[path.suffix])


def finish(figure: Figure, style: FigureStyle, name: str) -> None:
    """Settle the layout, so that every format has the same panels, and mark a preview."""
    fit_text(figure, style, name)
    if style.preview:
        _mark_as_preview(figure)


def _mark_as_preview(figure: Figure) -> None:
    """Write across the panels, where cropping cannot remove it."""
    if not any(text.get_gid() == "preview" for text in figure.texts):
        width, height = figure.get_size_inches() * PT_PER_INCH
        size = min(width / 7, height / 3)
        look: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 20, "alpha": 0.12}
        figure.text(0.5, 0.5, "PREVIEW", size=size, weight="bold", gid="preview", **look)
