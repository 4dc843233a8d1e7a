"""The paper's figures and tables, and the sweeps that each is made from."""

from pathlib import Path

from hetlif.outputs import Output, SweepShape
from hetlif.paper.printed import THEORY
from hetlif.presets.parameters import REGIMES

_SHAPES = {
    "example": SweepShape(("level",), ("spikes",)),
    "draws": SweepShape(("level", "seed")),
    "sigma": SweepShape(("sigma_q", "sigma_theta"), (THEORY,)),
    "correlation": SweepShape(("level", "correlation"), (THEORY,)),
    "trend": SweepShape(("seed", "correlation")),
    "population": SweepShape(("correlation",)),
    "convergence": SweepShape(("dt_ms", "correlation")),
    "method": SweepShape(("integrator", "seed", "correlation")),
    "author": SweepShape(("level", "seed"), optional=True),
}
# A figure's sweep in further draws of the network, for the claims' intervals.
_SHAPES |= {
    f"{kind}_draws": SweepShape((*shape.dimensions, "seed"), shape.holds, optional=True)
    for kind, shape in _SHAPES.items()
    if kind in ("example", "sigma", "correlation")
}


def _sweeps(*kinds: str, regimes: tuple[str, ...] = tuple(REGIMES)) -> dict[str, SweepShape]:
    return {f"{regime}_{kind}": _SHAPES[kind] for regime in regimes for kind in kinds}


_REVERSAL = SweepShape(("gamma_ee", "sigma_e", "correlation"), ("quasi_static",))
_OTHERS = dict.fromkeys(
    ("brunel", "brunel_fast", "brunel_slow", "coba", "adex", "clusters"),
    SweepShape(("rho", "seed")),
)
_ALONE = {
    f"{name}_alone": SweepShape(("seed", *dimensions), ("population",))
    for name, dimensions in (
        ("identical", ()),
        ("sharp_rhythm", ("correlation",)),
        ("asynchronous", ("correlation",)),
    )
}
_OF_FILES = {
    name: SweepShape(dimensions, ("self_consistent",))
    for name, dimensions in (
        ("brunel", ("spread",)),
        ("conductances", ("drive", "slow")),
    )
}
_RANGES = ("sigma", "correlation")
_COMPARED = _sweeps("correlation", "population")
_CLAIMED = _sweeps(
    *("example", "draws", "sigma", "correlation", "trend"),
    *("example_draws", "sigma_draws", "correlation_draws"),
)

# Each output's sweeps, and the functions of its figure and its table.
_OUTPUTS = {
    "figure1": (_sweeps("example"), "figures:figure1", None),
    "figure2": (_sweeps(*_RANGES, regimes=("noisy_rhythm",)), "figures:figure2", None),
    "figure3": (_sweeps(*_RANGES, regimes=("asynchronous",)), "figures:figure3", None),
    "figure4": (_sweeps(*_RANGES, regimes=("sharp_rhythm",)), "figures:figure4", None),
    "figure5": (_sweeps("correlation"), "figures:figure5", None),
    "main_result": (_sweeps("trend"), None, "main_result:build"),
    "table3": (_sweeps("example", "draws", "author"), None, "claims.table3:build"),
    "claims": (_CLAIMED, None, "claims.table:build"),
    "claim_counts": (_CLAIMED, None, "claims.table:counts"),
    "theory_comparison": (_COMPARED, "theory_comparison:draw", "theory_comparison:build"),
    "convergence": (_sweeps("convergence"), "convergence:draw", "convergence:build"),
    "methods": (_sweeps("method"), None, "convergence:methods"),
    "reversal_map": ({"reversal": _REVERSAL}, "reversal_map:draw", "reversal_map:build"),
    "without_simulating": (
        _ALONE,
        "without_simulating:draw",
        "without_simulating:population_errors",
    ),
    "self_consistent_errors": (_OF_FILES, None, "without_simulating:self_consistent_errors"),
    "other_networks": (_OTHERS, "other_networks:draw", "other_networks:build"),
}
_TITLES = {
    "main_result": "The main result",
    "figure1": "Figure 1. Activity in the three regimes",
    "figure2": "Figure 2. The range of rates in the noisy rhythm",
    "figure3": "Figure 3. The range of rates in the asynchronous regime",
    "figure4": "Figure 4. The range of rates in the sharp rhythm",
    "figure5": "Figure 5. How correlation changes the range of rates",
    "table3": "Table 3. Firing rates, beside the paper's",
    "claims": "The paper's claims",
    "claim_counts": "The claims, counted",
    "theory_comparison": "Each theory against the simulation",
    "convergence": "Smaller time steps",
    "methods": "The trends under each method",
    "reversal_map": "Where the trend reverses",
    "without_simulating": "The population theory against the simulation",
    "self_consistent_errors": "The self-consistent theory against the simulation",
    "other_networks": "The paper's question in other networks",
}
_HEADINGS = {
    "main_result": {
        "regime": "Regime",
        "draws": "Draws",
        "from_correlation": "From correlation",
        "to_correlation": "To",
        "change_hz": "Change (Hz)",
        "low_hz": "Low",
        "high_hz": "High",
    },
    "table3": {
        "regime": "Regime",
        "population": "Population",
        "cells": "Cells",
        "mean_hz": "Mean (Hz)",
        "paper_mean_hz": "Paper's mean",
        "min_hz": "Slowest (Hz)",
        "paper_min_hz": "Paper's slowest",
        "max_hz": "Fastest (Hz)",
        "paper_max_hz": "Paper's fastest",
        "range_hz": "Range (Hz)",
        "paper_range_hz": "Paper's range",
    },
}
OUTPUTS = {
    name: Output(
        sweeps,
        caption=Path(__file__).with_name("captions") / f"{name}.rst",
        figure=figure and f"hetlif.paper.{figure}",
        table=table and f"hetlif.paper.{table}",
        title=_TITLES[name],
        headings=_HEADINGS.get(name, {}),
    )
    for name, (sweeps, figure, table) in _OUTPUTS.items()
}
