"""What is compared with which simulator: each case as it is, and controls that are wrong."""

from typing import Any, NamedTuple

from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import REGIMES


class Rival(NamedTuple):
    """Another simulator, and the method of hetlif's that is set beside it.

    `margin` is the relative difference that is put down to their methods, beyond sampling error.
    With a `dt_ms`, the rival takes that step in place of the case's, and hetlif keeps its default
    step. `options` are those of the rival's script.
    """

    label: str
    simulator: str
    method: str
    margin: float
    dt_ms: float | None = None
    options: tuple[str, ...] = ()


class Plan(NamedTuple):
    """A case's parameters, its realizations in each rival, their length, and its controls."""

    parameters: dict[str, float]
    realizations: dict[str, int]
    timing: dict[str, Any]
    controls: tuple[str, ...] = ("control",)


_DEFAULT_METHOD = Simulation().method
_CONVERGED = Rival("Brian2", "brian2", _DEFAULT_METHOD, 0.01, 0.0125, ("--method", "rk2"))
RIVALS = {
    "brian2": Rival("Brian2", "brian2", "euler", 0),
    # The same, under a name that tells it from the converged one in a table of both.
    "euler": Rival("Brian2 (Euler)", "brian2", "euler", 0),
    # NEST integrates a cell exactly, but holds its spikes to the grid.
    "nest": Rival("NEST", "nest", _DEFAULT_METHOD, 0.02),
    "converged": _CONVERGED,
    # It is compared with the one above, and not with hetlif, to show that Brian2 has converged.
    "twice_the_step": _CONVERGED._replace(margin=0.005, dt_ms=0.025),
}

_PAPERS = Plan({}, {"brian2": 10}, {"duration_s": 30})
_SHORT = {"duration_s": 1, "warmup_s": 0.2, "dt_ms": 0.1}
# Each of these gets one part of traits.yaml wrong.
TRAITS_CONTROLS: dict[str, dict[str, float]] = {
    "shorter_facilitation": {"facilitation_ms": 270},
    "longer_recovery": {"recovery_ms": 120},
    "more_equal_times": {"own_times": 0.9},
    "more_equal_rates": {"own_rates": 0.9},
    "more_equal_weights": {"own_weights": 0.8},
    "shallower_sine": {"depth": 0.3},
    "weaker_tape": {"tape_ns": 1.35},
}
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
    "traits": Plan({}, {"euler": 20}, _SHORT | {"duration_s": 10}, ("control", *TRAITS_CONTROLS)),
}
PAPERS_CASES = (*REGIMES, "any_cell")
# The seconds of a realization beside the converged Brian2, whose step makes them dear.
CONVERGED_DURATIONS_S = dict.fromkeys(PAPERS_CASES, 6) | {
    "brunel": 1,
    "coba": 6,
    "adex": 1,
    "montbrio": 1,
    "traits": 4,
}
# Cells that take jumps fire on the steps. A shorter step shows what difference that makes.
_WITH_JUMPS = ("brunel", "montbrio")
# Two runs of fewer can be dealt in too few ways for the permutation test ever to fail.
_CONVERGED_REALIZATIONS = 10

_AT_EQUAL_STEPS = [(case, rival) for case, plan in PLANS.items() for rival in plan.realizations]
_SHIPPED = [pair for pair in _AT_EQUAL_STEPS if pair[0] not in PAPERS_CASES]
# Each table's figures, and the pairs of a case and a rival that each of those shows.
TABLES = {
    "crosscheck": {
        "crosscheck": [pair for pair in _AT_EQUAL_STEPS if pair[0] in PAPERS_CASES],
        "crosscheck_brian2": [pair for pair in _SHIPPED if pair[1] == "brian2"],
        "crosscheck_nest": [pair for pair in _SHIPPED if pair[1] == "nest"],
    },
    "converged": {
        "converged": [(case, "converged") for case in PAPERS_CASES],
        "converged_networks": [
            (case, "converged") for case in ("brunel", "coba", "adex", "montbrio")
        ],
    },
    "traits": {"traits": [("traits", "converged")], "traits_euler": [("traits", "euler")]},
}


def pairs_of(table: str) -> list[tuple[str, str]]:
    """Return each case and rival that a table compares hetlif with."""
    return [pair for pairs in TABLES[table].values() for pair in pairs]


def variants(case: str, rival: str) -> tuple[str, ...]:
    """Return the ways in which hetlif runs a case beside a rival."""
    if rival == "converged" and case in _WITH_JUMPS:
        return "same", "quarter_step", "control"
    if rival == "converged":
        return "same", "control"
    return "same", *PLANS[case].controls


def rival_files(case: str, rival: str) -> dict[str, str]:
    """Return the names of the other simulator's runs, by their side in the comparison."""
    files = {"rival": f"{case}.{rival}.nc"}
    if rival == "converged":
        files["twice_the_step"] = f"{case}.twice_the_step.nc"
    return files


def hetlif_files(case: str, rival: str) -> dict[str, str]:
    """Return the names of hetlif's runs, by their variant."""
    return {variant: f"{case}.{rival}.{variant}.nc" for variant in variants(case, rival)}


def simulation_of(case: str, rival: str) -> Simulation:
    """Return how long and how often a rival runs a case, with hetlif's method beside it."""
    plan, other = PLANS[case], RIVALS[rival]
    simulation = Simulation(**plan.timing, method=other.method)
    if other.dt_ms is None:
        return simulation.replace(realizations=plan.realizations[rival])
    return simulation.replace(
        dt_ms=other.dt_ms,
        duration_s=CONVERGED_DURATIONS_S[case],
        realizations=_CONVERGED_REALIZATIONS,
    )
