"""What a study says about its figures."""

from typing import Annotated, Literal, get_args

from pydantic import Field, StringConstraints

from hetlif.checked import LIST, NUMBER, WORD, Checked, Flag
from hetlif.networks.parameters import parameter

DEFAULT_FONT = "DejaVu Sans"

Suffix = Literal["png", "pdf", "svg"]
Format = Annotated[Suffix, WORD]
FORMATS = get_args(Suffix)


class FigureStyle(Checked):
    """The size, type and file formats of figures."""

    width_mm: Annotated[float, Field(ge=60, le=600), NUMBER] = parameter(174.0, "width", "mm")
    font_size_pt: Annotated[float, Field(ge=4, le=24), NUMBER] = parameter(8.0, "text size", "pt")
    formats: Annotated[list[Format], Field(min_length=1), LIST] = parameter(
        ["png", "pdf"], "file formats; text stays editable in pdf and svg"
    )
    preview: Flag = parameter(False, "whether figures are marked as previews")
    font: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)] = parameter(
        DEFAULT_FONT, "typeface, by the name under which it is installed"
    )
