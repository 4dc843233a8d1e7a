"""The quantities of the paper's cells. Drawing, checks, tables and the reference follow."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.quantities import QUANTITIES, Quantity
from hetlif.networks.streams import Purpose

POPULATIONS = ("e", "i")
DIMENSIONS = {"e": "cell", "i": "cell_i"}


class Drawing(NamedTuple):
    """How a quantity is drawn: its distribution, its stream and the levels (E, I) of its width."""

    distribution: Literal["uniform", "cut_normal", "log_normal", "normal"]
    purpose: Purpose
    levels: tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class PairedQuantity(Quantity):
    """A quantity as the paper's two populations have it. Pairs are (E, I).

    `defaults` are numbers, or the network's parameters that hold for cells with no value of their
    own. `aliases` are what people may call it by mistake.
    """

    name_e: str
    name_i: str
    defaults: tuple[float, float] | tuple[str, str]
    drawing: Drawing | None = None
    aliases: tuple[str, ...] = ()

    @property
    def is_log_normal(self) -> bool:
        """Whether it is drawn as the exponential of a normal, and so must stay positive."""
        return self.drawing is not None and self.drawing.distribution == "log_normal"

    def name(self, population: str) -> str:
        """Return its name in a dataset of cells."""
        return self.name_e if population == "e" else self.name_i

    def level(self, population: str) -> str | None:
        """Return the parameter that sets its width, or None if it can only be given."""
        return self.drawing.levels[population == "i"] if self.drawing else None

    def default(self, network: Any, population: str) -> float:
        """Return the value of a cell that has none of its own."""
        source = self.defaults[population == "i"]
        return getattr(network, source) if isinstance(source, str) else source

    def long_name(self, population: str) -> str:
        """Return its meaning, as a variable's attributes give it."""
        return self.meaning if population == "e" else f"{self.meaning} of an I cell"


def _paired(stem: str, name_e: str, name_i: str, defaults: Any, **own: Any) -> PairedQuantity:
    return PairedQuantity(
        **vars(QUANTITIES[stem]) | own, name_e=name_e, name_i=name_i, defaults=defaults
    )


PAIRED_QUANTITIES = (
    _paired(
        "q", "q", "q_i", (1.0, 1.0),
        drawing=Drawing("uniform", Purpose.Q, ("sigma_q", "sigma_q_i")),
    ),
    _paired(
        "theta", "theta", "theta_i", (1.0, 1.0),
        drawing=Drawing("cut_normal", Purpose.THETA, ("sigma_theta", "sigma_theta_i")),
        low=0.0, is_positive=True, aliases=("threshold",),
    ),
    _paired(
        "tau_m", "tau_m_e_ms", "tau_m_i_ms", ("tau_m_ms", "tau_m_ms"),
        drawing=Drawing("log_normal", Purpose.TAU_M, ("cv_tau_m_e", "cv_tau_m_i")),
    ),
    _paired(
        "tau_ref", "tau_ref_e_ms", "tau_ref_i_ms", ("tau_ref_ms", "tau_ref_ms"),
        drawing=Drawing("log_normal", Purpose.TAU_REF, ("cv_tau_ref_e", "cv_tau_ref_i")),
        aliases=("refractory",),
    ),
    _paired(
        "noise", "noise_e", "noise_i", ("sigma_e", "sigma_i"),
        drawing=Drawing("log_normal", Purpose.NOISE, ("cv_noise_e", "cv_noise_i")),
        aliases=("sigma",),
    ),
    _paired(
        "offset", "offset_e", "offset_i", (0.0, 0.0),
        drawing=Drawing("normal", Purpose.OFFSET, ("sd_offset_e", "sd_offset_i")),
        aliases=("bias",),
    ),
    _paired(
        "shared", "shared_e", "shared_i", ("noise_correlation", "noise_correlation"),
        aliases=("noise_correlation",),
    ),
    _paired("group", "group_e", "group_i", (0.0, 0.0)),
)  # fmt: skip

# Each name in a dataset of cells, with its quantity and its population: those of E cells first.
NAMES: dict[str, tuple[PairedQuantity, str]] = {
    quantity.name(population): (quantity, population)
    for population in POPULATIONS
    for quantity in PAIRED_QUANTITIES
}

# What q can be correlated with.
PARTNERS = tuple(one for one in PAIRED_QUANTITIES if one.stem != "q" and not one.is_whole)


def resembled(name: object) -> PairedQuantity | None:
    """Return the quantity that a name seems to mean, whatever its case, population and unit."""
    words = re.split(r"[\W_]+", str(name).strip().lower())
    stem = "_".join(word for word in words if word not in ("e", "i", "ms", "s", ""))
    known = {word: one for one in PAIRED_QUANTITIES for word in (one.stem, *one.aliases)}
    nearest = get_close_matches(stem, known, n=1, cutoff=0.75)
    return known[nearest[0]] if nearest else None


def refuse_misspelling(what: str, name: Any, population: str) -> None:
    """Refuse a name that is no quantity's, but seems to be meant for one."""
    if name not in NAMES and (meant := resembled(name)):
        raise InputError(
            f"{what} {name!r} would not be used. Did you mean {meant.name(population)!r}? "
            "Rename it, or remove it."
        )


def by_stem(columns: Mapping[str, Any], population: str) -> dict[str, np.ndarray]:
    """Return a table's quantities by stem, under either name. The population's own name wins."""
    found = {}
    for quantity in PAIRED_QUANTITIES:
        for name in map(quantity.name, (*POPULATIONS, population)):
            if name in columns:
                found[quantity.stem] = columns[name]
    return found
