"""Every theory, declared once. Study files, rules, tables and figures all follow from here."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from hetlif.errors import UnsupportedError
from hetlif.networks.blueprint import Blueprint
from hetlif.theory import structure
from hetlif.theory.cell import reference_cell
from hetlif.theory.structure import Held, Need


class Theory(NamedTuple):
    """A prediction of each cell's rate.

    `predict` names a function as "module:function", which takes a `Case` and returns a dataset.
    `source` says what it takes from a simulation: the conductance "density", the run with its
    recorded "conductances", or nothing. `needs` is the structure that a network must have.

    `table` names a function of `rate_table_inputs`, whose result saves time at all the points that
    agree in those. `seconds` is the rough cost of one point. A theory that `holds_synapses` also
    takes time and memory for each of them. Beside a simulation that shows what a theory `fails_in`,
    a sweep gives NaN for it.
    """

    label: str
    colour: str
    predict: str
    source: Literal["density", "conductances"] | None
    seconds: float
    needs: tuple[Need, ...]
    table: str | None = None
    holds_synapses: bool = False
    fails_in: tuple[Literal["bursts", "large_bursts", "lockstep"], ...] = ()


# A delay reaches a cell only through its conductances, so it is in whatever a run recorded of them.
_OF_A_DENSITY = (
    structure.conductances,
    structure.random_wiring,
    structure.even_floor,
    structure.no_sources,
    structure.inputs_without_expressions,
)
_OF_POPULATIONS = (*_OF_A_DENSITY, structure.coloured_noise, structure.two_coupled_populations)

THEORIES = {
    "adiabatic": Theory(
        "adiabatic theory",
        "#0072B2",
        "hetlif.theory.adiabatic:predict",
        "density",
        seconds=0.1,
        needs=(*_OF_A_DENSITY, structure.coloured_noise),
    ),
    "quasi_static": Theory(
        "quasi-static theory",
        "#D55E00",
        "hetlif.theory.quasi_static:predict",
        "density",
        seconds=0.2,
        needs=_OF_A_DENSITY,
        table="hetlif.theory.rate_table:solved_table",
    ),
    "population": Theory(
        "population theory",
        "#009E73",
        "hetlif.theory.population.solve:predict",
        None,
        seconds=2,
        needs=(*_OF_POPULATIONS, structure.no_delays),
        fails_in=("bursts",),
    ),
    "population_poisson": Theory(
        "Poisson population theory",
        "#E69F00",
        "hetlif.theory.population.solve:predict_poisson",
        None,
        seconds=1,
        needs=(*_OF_POPULATIONS, structure.no_delays),
    ),
    "population_driven": Theory(
        "driven population theory",
        "#CC79A7",
        "hetlif.theory.population.solve:predict_driven",
        "conductances",
        seconds=60,
        needs=_OF_POPULATIONS,
    ),
    "self_consistent": Theory(
        "self-consistent theory",
        "#56B4E9",
        "hetlif.theory.self_consistent.solution:predict",
        None,
        seconds=1,
        needs=(structure.no_floor,),
        holds_synapses=True,
        fails_in=("lockstep", "large_bursts"),
    ),
}
DEFAULT_THEORIES = ("quasi_static",)


def obstacles(needs: Iterable[Need], blueprint: Blueprint, cells: Held) -> list[str]:
    """Name all that goes against these needs, or against those that every theory has."""
    every = (structure.plain_leaky_cells, *needs)
    return list(dict.fromkeys(found for need in every for found in need(blueprint, cells)))


def applies(name: str, blueprint: Blueprint, cells: Held) -> bool:
    """Say whether a network has the structure that a theory needs."""
    return not obstacles(THEORIES[name].needs, blueprint, cells)


def check_structure(who: str, needs: Iterable[Need], blueprint: Blueprint, cells: Held) -> None:
    """Raise UnsupportedError with what goes against these needs, and the theories that apply."""
    if found := obstacles(needs, blueprint, cells):
        able = [name for name in THEORIES if applies(name, blueprint, cells)]
        remedy = f"Use the theory {' or '.join(able)}." if able else "No theory can: simulate it."
        raise UnsupportedError(f"the {who} cannot handle {'; '.join(found)}. {remedy}")


def default_file_theories(blueprints: Sequence[Blueprint]) -> list[str]:
    """Return the theories of a sweep of network files that names none: those that apply to any."""
    names = []
    if any(applies("self_consistent", one, {}) for one in blueprints):
        names.append("self_consistent")
    # Cells with no noise of their own fire on the changes of their conductances, which it freezes.
    noisy = [x for x in blueprints if any(structure.has_noise(one, {}) for one in x.populations)]
    if any(applies("quasi_static", one, {}) for one in noisy):
        names.append("quasi_static")
    return names


def rate_table_inputs(name: str, blueprint: Blueprint) -> dict[str, Any] | None:
    """Return the JSON data from which `Theory.table` builds a table, or None if there is none."""
    if THEORIES[name].table is None or not applies(name, blueprint, {}):
        return None
    return reference_cells(blueprint)


def reference_cells(blueprint: Blueprint) -> dict[str, Any]:
    """Return each population's reference cell, and whether its thresholds can differ, as JSON."""
    populations = [
        {"reference": reference_cell(one)._asdict(), "thresholds_differ": "theta" in one.held}
        for one in blueprint.populations
    ]
    return {"populations": populations}
