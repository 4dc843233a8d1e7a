"""What is compared with which simulator: each case as it is, and controls that are wrong."""

from typing import Any, NamedTuple

from hetlif.model.parameters import Simulation
from hetlif.presets.parameters import REGIMES


class Rival(NamedTuple):
    """Another simulator, and the method of hetlif's that is nearest to its own.

    `margin` is the relative difference that is put down to their methods, beyond sampling error.
    """

    label: str
    method: str
    margin: float


class Plan(NamedTuple):
    """A case's parameters, its realizations in each rival, their length, and its controls."""

    parameters: dict[str, float]
    realizations: dict[str, int]
    timing: dict[str, Any]
    controls: tuple[str, ...] = ("control",)


# NEST integrates a cell exactly, but holds its spikes to the grid.
RIVALS = {"brian2": Rival("Brian2", "euler", 0), "nest": Rival("NEST", "second_order", 0.02)}

_PAPERS = Plan({}, {"brian2": 10}, {"duration_s": 30})
_SHORT = {"duration_s": 1, "warmup_s": 0.2, "dt_ms": 0.1}
# "control" raises the first population's noise by 5%, or if it has none its q by 10%.
PLANS = dict.fromkeys(REGIMES, _PAPERS) | {
    "any_cell": _PAPERS._replace(
        controls=("control", "no_delays", "no_shared_noise", "no_refractory_spread")
    ),
    "brunel": Plan({"spread": 2}, {"brian2": 4, "nest": 4}, _SHORT),
    "coba": Plan({}, {"brian2": 20, "nest": 24}, _SHORT),
    "adex": Plan({"spread_rest": 3}, {"brian2": 10, "nest": 4}, _SHORT),
    "microcircuit": Plan({"scale": 0.2}, {"brian2": 4, "nest": 4}, _SHORT),
    "clusters": Plan({}, {"brian2": 10}, _SHORT | {"duration_s": 4}),
    "montbrio": Plan({"size": 5000}, {"brian2": 4}, _SHORT | {"warmup_s": 1, "dt_ms": 0.05}),
}
PAPERS_CASES = (*REGIMES, "any_cell")
PAIRS = [(case, rival) for case, plan in PLANS.items() for rival in plan.realizations]
# The comparisons that each figure shows.
FIGURES = {"crosscheck": [pair for pair in PAIRS if pair[0] in PAPERS_CASES]} | {
    f"crosscheck_{name}": [x for x in PAIRS if x[0] not in PAPERS_CASES and x[1] == name]
    for name in RIVALS
}


def variants(case: str) -> tuple[str, ...]:
    """Return the ways in which hetlif runs a case."""
    return "same", *PLANS[case].controls


def simulation_of(case: str, rival: str) -> Simulation:
    """Return how long and how often a rival runs a case, with hetlif's method beside it."""
    plan = PLANS[case]
    return Simulation(
        **plan.timing, realizations=plan.realizations[rival], method=RIVALS[rival].method
    )
