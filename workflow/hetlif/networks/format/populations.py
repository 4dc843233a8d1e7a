"""A network file's populations, as a Blueprint has them."""

import re
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np

from hetlif.checked import SettingError, within
from hetlif.networks.arithmetic import names_in
from hetlif.networks.blueprint import Population, Variable, label_of, suffix_of
from hetlif.networks.distributions import Varying, typical
from hetlif.networks.format.correlations import keeping_rows, ties_of
from hetlif.networks.format.entry import Entry
from hetlif.networks.format.keys import CELL_KEYS, COURSE_KEYS
from hetlif.networks.format.made_up import MadeUpCells
from hetlif.networks.formula import Formula
from hetlif.networks.parameters import MAX_CELLS
from hetlif.networks.quantities import CELL_KINDS, UNLESS_GIVEN, key_of, quantity_of, stem_of

# Every cell has these, if only by default, so a dataset of cells may give them.
_ALWAYS = ("q", "tau_ref_ms", "noise_mv", "bias_mv", "shared", "floor_mv")
_POTENTIALS = ("rest_mv", "reset_mv", "threshold_mv", "peak_mv", "floor_mv", "start_mv")
# Any population may have the first keys. Each kind of spike source has a few more, and no others.
_OF_ANY_KIND = ("name", "kind", "size", "groups", "cells", "traits", "correlations")
_OF_SOURCES = {"poisson": ("rate_hz", *COURSE_KEYS), "recorded": ("spikes",)}
# A key, and one of those without which it would have no effect or no meaning.
_NEEDS = {
    "tau_noise_ms": ("noise_mv", "noise_pa"),
    "shared": ("noise_mv", "noise_pa"),
    "shared_from": ("shared",),
    "adaptation_ns": ("tau_adaptation_ms",),
    "adaptation_pa": ("tau_adaptation_ms",),
    "tau_adaptation_ms": ("adaptation_ns", "adaptation_pa"),
}
# No potential of a cell is larger than this in volts.
_LARGEST_VOLTS = 0.2
_MILLIVOLTS = "looks like volts. Give millivolts, as in -70."


def population_of(
    entry: Entry, measured: Mapping[str, np.ndarray], spikes: Mapping[str, np.ndarray]
) -> tuple[Population, MadeUpCells]:
    """Return a population, and a few cells like its own.

    A quantity or a trait that is `measured`, by its name in the file, has the column's mean.
    """
    name, kind = entry.keys["name"], entry.keys.get("kind", "leaky")
    is_source, columns = CELL_KINDS[kind].is_source, {x: measured[x] for x in sorted(measured)}
    means = {key: float(column.mean()) for key, column in columns.items()}
    _check_kind(entry.part({**entry.keys, **{x: 1 for x in means if x in CELL_KEYS}}), kind)
    size = entry.whole("size", 1, MAX_CELLS)
    groups = entry.whole("groups", 1, size) if "groups" in entry else 1
    always = () if is_source else _ALWAYS
    defaults = {key: UNLESS_GIVEN[stem_of(key)] for key in always if key != "floor_mv"}
    cells = MadeUpCells(name, size, {**defaults, **columns})
    if "groups" in entry:
        cells.values["group"] = np.arange(size) * groups // size
    entry = entry.using({"": [cells]})
    written = {key: entry.keys[key] for key in CELL_KEYS if key in entry}
    written |= dict(sorted(entry.keys.get("traits", {}).items()))
    given = _values(entry, written, cells) | means
    _check_needs(entry.part({**entry.keys, **{x: given[x] for x in given if x in CELL_KEYS}}))
    values = {stem_of(key): value for key, value in given.items()}
    if "g_leak" in values:
        values["tau_m"] = typical(values["capacitance"]) / typical(values["g_leak"])
    traits = sorted(given.keys() - CELL_KEYS.keys())
    keys = [*(key for key in CELL_KEYS if key in given or key in always), *traits]
    differing = {key for key, x in written.items() if isinstance(x, Mapping)} | columns.keys()
    differing |= {key for key, x in given.items() if isinstance(x, Formula)}
    population = Population(
        name,
        size,
        values,
        {stem_of(key): _variable(name, key) for key in keys},
        kind,
        groups,
        ties_of(entry, traits),
        noise_is_white="tau_noise_ms" not in given,
        start=entry.varying("start_mv") if "start_mv" in entry else None,
        shared_from=entry.keys.get("shared_from", ""),
        held=tuple(stem_of(key) for key in keys if key in differing),
        measured={stem_of(key): column for key, column in columns.items()},
        spikes=spikes,
    )
    if not is_source:
        start = {} if population.start is None else {"start_mv": population.start}
        _check_potentials(entry, population, given | start)
    return keeping_rows(population), cells


def _values(entry: Entry, written: Mapping[str, object], cells: MadeUpCells) -> dict[str, Varying]:
    """Return the quantities and traits that the file gives, and let the made-up cells have them."""
    uses = {key: names_in(x) if isinstance(x, str) else set() for key, x in written.items()}
    has_leak = "leak_ns" in written or "leak_ns" in cells.values
    if has_leak:
        uses["tau_m_ms"] = {"capacitance_pf", "leak_ns"}
    order = TopologicalSorter({key: names - entry.parameters.keys() for key, names in uses.items()})
    try:
        keys = [key for key in order.static_order() if key in uses]
    except CycleError as error:
        circle = error.args[1][::-1]
        raise SettingError(
            (circle[0],) if circle[0] in CELL_KEYS else ("traits", circle[0]),
            f"{' needs '.join(circle)}, in a circle. Give one of them a number or a distribution.",
        ) from None
    # Until its turn, each stands in with NaN, so that a misspelt name is told all the others.
    cells.values |= dict.fromkeys(keys, np.nan)
    found = {}
    for key in keys:
        if key not in written:
            cells.values[key] = Formula("capacitance_pf / leak_ns")
        elif key in CELL_KEYS:
            cells.values[key] = found[key] = entry.allowed(key, CELL_KEYS[key])
        else:
            with within("traits"):
                cells.values[key] = found[key] = entry.under("traits").varying(key)
    return {key: found[key] for key in written}


def refuse_volts(entry: Entry, key: str, value: float, population: Population) -> None:
    """Refuse a potential such as -0.07, unless the cells fire near 1, as many models' do."""
    is_scaled = _LARGEST_VOLTS <= population.value(CELL_KINDS[population.kind].fires_at) <= 5
    if -0.12 <= value <= -0.02 and not is_scaled:
        entry.refuse(key, f"{value:g} {_MILLIVOLTS}")


def need_capacitance(entry: Entry, key: str, population: Population) -> None:
    """Refuse a current or a conductance into cells that have no capacitance."""
    if "capacitance" not in population.values:
        entry.refuse(key, f"needs a capacitance_pf in the population {population.name}. Add one.")


def _variable(population: str, key: str) -> Variable:
    """The population's name goes last, or before a quantity's unit."""
    quantity, name = quantity_of(stem_of(key)), f"{key}_{population}"
    units = quantity.units
    if key == "q":
        name = f"q{suffix_of(population)}"
    elif key in CELL_KEYS:
        name = re.sub(r"(_(mv|ms|pa|ns|pf|hz))?$", rf"_{population}\1", key, count=1)
        units = "mV" if key.endswith("_mv") else units
    return Variable(name, f"{quantity.meaning} of {label_of(population)} cells", units)


def _check_kind(entry: Entry, kind: str) -> None:
    """Refuse keys that this kind of cell lacks, or has no use for."""
    if kind in _OF_SOURCES:
        _need(entry, (_OF_SOURCES[kind][0], "size"))
        for key in entry.keys:
            if key not in (*_OF_ANY_KIND, *_OF_SOURCES[kind]):
                problem = f"has no effect on {kind} cells, which only fire."
                entry.refuse(key, f"{problem} Remove it, or the `like` that brings it.")
        return
    for source, keys in _OF_SOURCES.items():
        for key in (key for key in keys if key in entry):
            entry.refuse(key, f"has no effect on {kind} cells. Remove it, or set `kind: {source}`.")
    of_kind = [key_of(stem) for stem in CELL_KINDS[kind].needs]
    _need(entry, ("size", "rest_mv", "reset_mv", "threshold_mv", *of_kind))
    entry.one_of(("tau_m_ms", "leak_ns"))
    for key in ("slope_mv", "peak_mv"):
        if key in entry and key not in of_kind:
            entry.refuse(key, "has no effect on leaky cells. Remove it, or set `kind`.")
    for key in entry.keys:
        if key.endswith(("_pa", "_ns")) and "capacitance_pf" not in entry:
            entry.refuse(key, "needs a capacitance_pf. Add one.")


def _need(entry: Entry, keys: Collection[str]) -> None:
    for key in keys:
        if key not in entry:
            entry.refuse(key, "is missing. Add it.")


def _check_needs(entry: Entry) -> None:
    for key, value in entry.keys.items():
        if key in _NEEDS and value and not any(other in entry for other in _NEEDS[key]):
            entry.refuse(key, f"needs {' or '.join(_NEEDS[key])}. Add that, or remove this.")


def _check_potentials(entry: Entry, population: Population, given: Mapping[str, Varying]) -> None:
    potentials = {key: typical(given[key]) for key in _POTENTIALS if key in given}
    fires_at = key_of(CELL_KINDS[population.kind].fires_at)
    for key, value in potentials.items():
        # A formula's usual value is an estimate, which may miss a true 0 by a little.
        if not isinstance(given[key], Formula):
            refuse_volts(entry, key, value, population)
    if 0 < max(map(abs, potentials.values())) < _LARGEST_VOLTS:
        entry.refuse(fires_at, f"{potentials[fires_at]:g} {_MILLIVOLTS}")
    for key in ("reset_mv", "floor_mv", "threshold_mv"):
        if key != fires_at and key in potentials and potentials[key] >= potentials[fires_at]:
            entry.refuse(
                key,
                f"{potentials[key]:g} is not below {fires_at}, which is "
                f"{potentials[fires_at]:g}. Lower it.",
            )
