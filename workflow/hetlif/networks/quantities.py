"""What can differ from cell to cell, in any network."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hetlif.metadata import with_units


@dataclass(frozen=True)
class Quantity:
    """One property of a cell. Values lie in [low, high], and above `low` if `is_positive`."""

    stem: str
    meaning: str
    symbol: str
    units: str = "1"
    low: float = 0.0
    high: float = 1e6
    is_positive: bool = False
    is_whole: bool = False

    def axis_label(self) -> str:
        """Return its meaning, symbol and unit, in matplotlib's mathtext."""
        words = f"{self.meaning} ${self.symbol}$" if self.symbol else self.meaning
        return with_units(words, self.units)

    def allows(self, values: Any) -> Any:
        """Return, for a number or each of an array's, whether a cell can have it."""
        above = values > self.low if self.is_positive else values >= self.low
        inside = above & (values <= self.high)
        return inside & (values == np.floor(values)) if self.is_whole else inside

    def limits(self) -> str:
        """Return what `allows` asks for, in words."""
        start = f"above {self.low:g} and up" if self.is_positive else f"from {self.low:,.0f}"
        kind = "a whole number" if self.is_whole else "a number"
        unit = "" if self.units == "1" else f" {self.units}"
        return f"{kind} {start} to {self.high:,.0f}{unit}"


# The equations are in simulation/equations.py. A voltage is in whatever unit the network uses.
# Each quantity stands under its key in a network file.
KEYED = {
    "q": Quantity("q", "input strength", "q"),
    "threshold_mv": Quantity("theta", "threshold", r"\theta", low=-1e6),
    "tau_m_ms": Quantity("tau_m", "membrane time constant", r"\tau_m", "ms", is_positive=True),
    "tau_ref_ms": Quantity("tau_ref", "refractory period", r"\tau_\mathrm{ref}", "ms"),
    "noise_mv": Quantity("noise", "noise amplitude", r"\sigma"),
    "noise_pa": Quantity("noise_current", "noise current's amplitude", r"\sigma_I", "pA"),
    "tau_noise_ms": Quantity(
        "tau_noise", "noise's time constant", r"\tau_n", "ms", is_positive=True
    ),
    "bias_mv": Quantity("offset", "constant input", r"\mu", low=-1e6),
    "bias_pa": Quantity("current", "constant current", "I_0", "pA", low=-1e6),
    "shared": Quantity("shared", "shared part of the noise's variance", "c", high=1.0),
    "group": Quantity("group", "noise group", "k", is_whole=True),
    "rest_mv": Quantity("rest", "resting voltage", r"v_\mathrm{rest}", low=-1e6),
    "reset_mv": Quantity("reset", "voltage after a spike", r"v_\mathrm{reset}", low=-1e6),
    "floor_mv": Quantity("floor", "lowest voltage", r"v_\mathrm{floor}", low=-np.inf),
    "capacitance_pf": Quantity("capacitance", "capacitance", "C", "pF", is_positive=True),
    "leak_ns": Quantity("g_leak", "leak conductance", "g_L", "nS", is_positive=True),
    "slope_mv": Quantity("slope", "slope of the spike's onset", r"\Delta", is_positive=True),
    "peak_mv": Quantity("peak", "voltage at a spike", r"v_\mathrm{peak}", low=-1e6),
    "adaptation_ns": Quantity("adaptation", "adaptation to the voltage", "a", "nS", low=-1e6),
    "adaptation_pa": Quantity("adaptation_jump", "adaptation by a spike", "b", "pA", low=-1e6),
    "tau_adaptation_ms": Quantity(
        "tau_adaptation", "adaptation's time constant", r"\tau_w", "ms", is_positive=True
    ),
    "rate_hz": Quantity("poisson_rate", "Poisson rate", r"\nu", "Hz"),
}
QUANTITIES = {one.stem: one for one in KEYED.values()}
# The value of a quantity that a population does not give, or has no use for.
UNLESS_GIVEN = dict.fromkeys(QUANTITIES, 0.0)
UNLESS_GIVEN |= {"q": 1.0, "floor": -np.inf, "tau_noise": 1.0, "tau_adaptation": np.inf}
# A spike source has no voltage. These only keep what follows from its quantities finite.
UNLESS_GIVEN |= {"theta": 1.0, "tau_m": 10.0}
# Every cell also knows its number within its population, from 0, and that population's size.
PLACE = ("index", "size")
_KEYS = {one.stem: key for key, one in KEYED.items()}
_TRAIT = "trait_"


def stem_of(name: str) -> str:
    """Return the stem of a name in a network file. A trait's begins with trait_."""
    if name in KEYED:
        return KEYED[name].stem
    return name if name in PLACE else _TRAIT + name


def key_of(stem: str) -> str:
    """Return the name that a network file has for a stem."""
    return _KEYS.get(stem) or stem.removeprefix(_TRAIT)


def is_trait(stem: str) -> bool:
    """Say whether a stem is that of a number of the user's own."""
    return stem.startswith(_TRAIT)


def quantity_of(stem: str) -> Quantity:
    """Return a stem's quantity. A trait has no unit or symbol, and its name is its meaning."""
    if not is_trait(stem):
        return QUANTITIES[stem]
    words = key_of(stem).replace("_", " ")
    return Quantity(stem, words, "", low=-1e15, high=1e15)


class CellKind(NamedTuple):
    """The quantity at which a kind of cell fires, and those that only some kinds need.

    A spike source has no voltage, and takes no input.
    """

    fires_at: str
    needs: tuple[str, ...] = ()
    is_source: bool = False


CELL_KINDS = {
    "leaky": CellKind("theta"),
    "exponential": CellKind("peak", ("slope", "peak")),
    "quadratic": CellKind("peak", ("slope", "peak")),
    "poisson": CellKind("theta", ("poisson_rate",), is_source=True),
    "recorded": CellKind("theta", is_source=True),
}
