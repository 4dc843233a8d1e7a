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
        return with_units(f"{self.meaning} ${self.symbol}$", self.units)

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
}
QUANTITIES = {one.stem: one for one in KEYED.values()}
# The value of a quantity that a population does not give, or has no use for.
UNLESS_GIVEN = dict.fromkeys(QUANTITIES, 0.0)
UNLESS_GIVEN |= {"q": 1.0, "floor": -np.inf, "tau_noise": 1.0, "tau_adaptation": np.inf}


class CellKind(NamedTuple):
    """The quantity at which a kind of cell fires, and those that only some kinds need."""

    fires_at: str
    needs: tuple[str, ...] = ()


CELL_KINDS = {
    "leaky": CellKind("theta"),
    "exponential": CellKind("peak", ("slope", "peak")),
    "quadratic": CellKind("peak", ("slope", "peak")),
}
