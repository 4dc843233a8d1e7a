"""What can differ from cell to cell. Drawing, checks, tables and the reference follow from here."""

import re
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple

import numpy as np

from hetlif.errors import InputError
from hetlif.model.streams import Purpose

Population = Literal["e", "i"]
POPULATIONS: tuple[Population, ...] = ("e", "i")
DIMENSIONS: dict[Population, str] = {"e": "cell", "i": "cell_i"}


class Drawing(NamedTuple):
    """How a quantity is drawn: its distribution, its stream and the levels (E, I) of its width."""

    distribution: Literal["uniform", "cut_normal", "log_normal", "normal"]
    purpose: Purpose
    levels: tuple[str, str]


class Quantity(NamedTuple):
    """One property of a cell, in both populations. Pairs are (E, I).

    `defaults` are numbers, or the network's parameters that hold for cells with no value of their
    own. Values lie in [low, high], and above `low` if `is_positive`. `aliases` are what people
    may call it by mistake.
    """

    stem: str
    name_e: str
    name_i: str
    meaning: str
    symbol: str
    defaults: tuple[float, float] | tuple[str, str]
    drawing: Drawing | None = None
    units: str = "1"
    low: float = 0.0
    high: float = 1e6
    is_positive: bool = False
    is_whole: bool = False
    aliases: tuple[str, ...] = ()

    def name(self, population: Population) -> str:
        """Return its name in a dataset of cells."""
        return self.name_e if population == "e" else self.name_i

    def level(self, population: Population) -> str | None:
        """Return the parameter that sets its width, or None if it can only be given."""
        return self.drawing.levels[population == "i"] if self.drawing else None

    def default(self, network: Any, population: Population) -> float:
        """Return the value of a cell that has none of its own."""
        source = self.defaults[population == "i"]
        return getattr(network, source) if isinstance(source, str) else source

    def long_name(self, population: Population) -> str:
        """Return its meaning, as a variable's attributes give it."""
        return self.meaning if population == "e" else f"{self.meaning} of an I cell"

    def axis_label(self) -> str:
        """Return its meaning, symbol and unit, in matplotlib's mathtext."""
        return f"{self.meaning} ${self.symbol}$" + (f" ({self.units})" * (self.units != "1"))

    def allows(self, values: Any) -> Any:
        """Return, for a number or each of an array's, whether a cell can have it."""
        above = values > self.low if self.is_positive else values >= self.low
        inside = above & (values <= self.high)
        return inside & (values == np.floor(values)) if self.is_whole else inside

    def limits(self) -> str:
        """Return what `allows` asks for, in words."""
        start = f"above {self.low:g} and up" if self.is_positive else f"from {self.low:,.0f}"
        unit = f" {self.units}" * (self.units != "1")
        return f"a {'whole ' * self.is_whole}number {start} to {self.high:,.0f}{unit}"


QUANTITIES = (
    Quantity(
        "q", "q", "q_i", "input strength", "q", (1.0, 1.0),
        Drawing("uniform", Purpose.Q, ("sigma_q", "sigma_q_i")),
    ),
    Quantity(
        "theta", "theta", "theta_i", "threshold", r"\theta", (1.0, 1.0),
        Drawing("cut_normal", Purpose.THETA, ("sigma_theta", "sigma_theta_i")),
        is_positive=True, aliases=("threshold",),
    ),
    Quantity(
        "tau_m", "tau_m_e_ms", "tau_m_i_ms", "membrane time constant", r"\tau_m",
        ("tau_m_ms", "tau_m_ms"),
        Drawing("log_normal", Purpose.TAU_M, ("cv_tau_m_e", "cv_tau_m_i")),
        units="ms", is_positive=True,
    ),
    Quantity(
        "tau_ref", "tau_ref_e_ms", "tau_ref_i_ms", "refractory period", r"\tau_\mathrm{ref}",
        ("tau_ref_ms", "tau_ref_ms"),
        Drawing("log_normal", Purpose.TAU_REF, ("cv_tau_ref_e", "cv_tau_ref_i")),
        units="ms", aliases=("refractory",),
    ),
    Quantity(
        "noise", "noise_e", "noise_i", "noise amplitude", r"\sigma", ("sigma_e", "sigma_i"),
        Drawing("log_normal", Purpose.NOISE, ("cv_noise_e", "cv_noise_i")),
        aliases=("sigma",),
    ),
    Quantity(
        "offset", "offset_e", "offset_i", "constant input", r"\mu", (0.0, 0.0),
        Drawing("normal", Purpose.OFFSET, ("sd_offset_e", "sd_offset_i")),
        low=-1e6, aliases=("bias",),
    ),
    Quantity(
        "shared", "shared_e", "shared_i", "shared part of the noise's variance", "c",
        ("noise_correlation", "noise_correlation"),
        high=1.0, aliases=("noise_correlation",),
    ),
    Quantity("group", "group_e", "group_i", "noise group", "k", (0.0, 0.0), is_whole=True),
)  # fmt: skip

# Each name in a dataset of cells, with its quantity and its population: those of E cells first.
NAMES: dict[str, tuple[Quantity, Population]] = {
    quantity.name(population): (quantity, population)
    for population in POPULATIONS
    for quantity in QUANTITIES
}

# What q can be correlated with.
PARTNERS = tuple(one for one in QUANTITIES if one.stem != "q" and not one.is_whole)


def cell_count(network: Any, population: Population) -> int:
    """Return the number of cells in a population of the network."""
    return network.n_e if population == "e" else network.n_i


def population_slices(network: Any) -> dict[Population, slice]:
    """Return where each population lies among all cells, which are numbered E first."""
    return {"e": slice(0, network.n_e), "i": slice(network.n_e, network.n_e + network.n_i)}


def resembled(name: object) -> Quantity | None:
    """Return the quantity that a name seems to mean, whatever its case, population and unit."""
    words = re.split(r"[\W_]+", str(name).strip().lower())
    stem = "_".join(word for word in words if word not in ("e", "i", "ms", "s", ""))
    known = {word: one for one in QUANTITIES for word in (one.stem, *one.aliases)}
    nearest = get_close_matches(stem, known, n=1, cutoff=0.75)
    return known[nearest[0]] if nearest else None


def checked_values(name: str, values: Any, item: str = "cell") -> np.ndarray:
    """Return a quantity's values as a new float64 array, or name the first that is impossible."""
    quantity, population = NAMES[name]
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only, with no units or text.") from None
    refused = np.flatnonzero(~quantity.allows(numbers))
    if not refused.size:
        return numbers
    value, place = numbers.flat[refused[0]], f"{item} {refused[0]}"
    if not np.isfinite(value):
        raise InputError(f"{name} must be finite, but is {value} in {place}. Correct or remove it.")
    if quantity.stem == "theta" and value <= 0:
        raise InputError(
            f"{name} is {value:g} in {place}, at or below reset (0). "
            f"Lower {quantity.level(population)}, or give thresholds relative to rest."
        )
    shown = f"negative ({value:g})" if value < 0 else f"{value:g}"
    raise InputError(f"{name} is {shown} in {place}. Use {quantity.limits()}.")
