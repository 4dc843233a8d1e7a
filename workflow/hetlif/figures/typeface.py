"""The typeface of a study's figures."""

import re
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from matplotlib import font_manager

from hetlif.errors import InputError
from hetlif.study.figure_settings import DEFAULT_FONT


def installed_font(name: str) -> str:
    """Return a typeface's name as the system spells it, or refuse one that it lacks."""
    if name.casefold() not in _families():
        # matplotlib lists the system's fonts only once, and so misses those installed since.
        listed = {font.fname for font in font_manager.fontManager.ttflist}
        for path in set(font_manager.findSystemFonts()) - listed:
            with suppress(OSError, RuntimeError, NotImplementedError):
                font_manager.fontManager.addfont(path)
    families = _families()
    if name.casefold() not in families:
        nearest = get_close_matches(name.casefold(), families, n=3, cutoff=0.3) or [
            DEFAULT_FONT.casefold()
        ]
        raise InputError(
            f"figures: font: the typeface {name!r} is not installed on this machine. Install it, "
            f"or name another, such as {' or '.join(repr(families[one]) for one in nearest)}."
        )
    return families[name.casefold()]


def font_settings(name: str) -> dict[str, Any]:
    """Return matplotlib's settings for a typeface. Any letter that it lacks comes from another."""
    family = installed_font(name)
    if family == DEFAULT_FONT:
        return {"font.family": [family]}
    # These settings are fontconfig patterns, in which a few signs need a backslash.
    upright = re.sub(r"([\\:,-])", r"\\\1", family)
    return {
        "font.family": [family, DEFAULT_FONT],
        "mathtext.fontset": "custom",
        "mathtext.fallback": "stixsans",
        "mathtext.it": f"{upright}:italic",
        "mathtext.bf": f"{upright}:bold",
    } | {f"mathtext.{shape}": upright for shape in ("rm", "sf", "cal")}


def _families() -> dict[str, str]:
    return {name.casefold(): name for name in font_manager.get_font_names()}
