"""What figures call parameters and points: words, and never names from the code."""

import json
import re
import unicodedata

import xarray as xr

from hetlif.figures.style import capitalized, plain
from hetlif.metadata import with_units
from hetlif.presets.parameters import axis_label, meaning_and_units
from hetlif.study.sweeps.coordinates import value_text
from hetlif.study.sweeps.grid import declared, varied

# What a study chooses by name.
CHOICES = {
    "regime": "regime",
    "network": "network",
    "cells": "table of E cells",
    "cells_i": "table of I cells",
    "synapses": "table of synapses",
}
# A user's name may end in one of these, as a network file's keys do.
_UNITS = {unit.lower(): unit for unit in ("mV", "ms", "s", "pA", "nS", "pF", "Hz")}
_ABBREVIATIONS = ("sd", "cv", "ee", "ei", "ie", "ii", "ampa", "nmda", "gaba")
_GREEK = "alpha beta gamma delta epsilon eta theta kappa mu nu rho sigma tau phi omega"
_WORDS = {word: word.upper() for word in (*_ABBREVIATIONS, "e", "i")}
_WORDS |= {word: unicodedata.lookup(f"greek small letter {word}") for word in _GREEK.split()}


def spelled_out(name: str) -> str:
    """Return a label for a name that has none: threshold_sd_mv becomes "threshold SD (mV)"."""
    words, units = name.replace("_", " ").split(), "1"
    if len(words) > 1 and words[-1] in _UNITS:
        units = _UNITS[words.pop()]
    return with_units(" ".join(_WORDS.get(word, word) for word in words), units)


def parameter_words(summary: xr.Dataset, name: str) -> str:
    """Return the label of a parameter or of a named dimension, as plain text."""
    if name in declared(summary):
        label = axis_label(name)
        if re.search(r"\b(of|to) \$", label):  # it says nothing without its symbol
            return re.sub(r"^the | \(.*\)$", "", meaning_and_units(name)[0])
        return re.sub(r" \$.*\$", "", label)
    given = json.loads(summary.attrs.get("parameter_labels", "{}"))
    return given.get(name) or CHOICES.get(name) or spelled_out(name)


def parameter_title(summary: xr.Dataset, name: str) -> str:
    """Return that label for an axis, in mathtext, with the symbol of a parameter that has one."""
    if name in declared(summary):
        return capitalized(axis_label(name))
    return plain(as_title(parameter_words(summary, name)))


def as_title(words: str) -> str:
    """Give words a capital, unless they begin with a symbol such as g, whose case matters."""
    return capitalized(words) if re.match(r"[a-z]{3}", words) else words


def value_words(summary: xr.Dataset, name: str, value: object, digits: int = 3) -> str:
    """Return a parameter's value. Words such as fixed_in_degree lose their underscores."""
    text = value_text(value, digits)
    return text.replace("_", " ") if name in (*declared(summary), "regime") else text


def point_words(point: xr.Dataset, separator: str = ", ") -> str:
    """Return the varied parameters that have one value here, as "E noise = 3, seed = 2"."""
    return separator.join(
        f"{parameter_words(point, name)} = {value_words(point, name, point[name])}"
        for name in varied(point)
        if not point[name].ndim
    )
