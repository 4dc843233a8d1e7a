"""Arithmetic on the measures of a summary, such as sd_corrected_e / mean_e."""

from typing import Any

from hetlif.networks.arithmetic import CONSTANTS, expression, names_in


def checked_measure(given: Any) -> str:
    """Return a measure's name, or arithmetic on some as it was written. Refuse anything else."""
    advice = "Give one such as mean_e, or arithmetic such as sd_corrected_e / mean_e."
    if not isinstance(given, str):
        raise ValueError(f"{given!r} is no measure. {advice}")
    text = " ".join(given.replace("\N{MINUS SIGN}", "-").split())
    if not isinstance(expression(text), str) or not measures_in(text):
        raise ValueError(f"{given!r} names no measure. {advice}")
    return text


def is_arithmetic(text: str) -> bool:
    """Say whether this is more than one measure's name."""
    return not text.isidentifier()


def measures_in(text: str) -> list[str]:
    """Return the measures that a name or an expression uses."""
    return sorted(names_in(text) - CONSTANTS.keys())
