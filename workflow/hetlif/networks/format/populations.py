"""A network file's populations, as a Blueprint has them."""

import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from hetlif.checked import SettingError, within
from hetlif.networks.blueprint import Population, Tie, Variable, label_of, suffix_of
from hetlif.networks.distributions import Varying, typical
from hetlif.networks.format.entry import Entry
from hetlif.networks.format.keys import CELL_KEYS, entry_name
from hetlif.networks.parameters import MAX_CELLS
from hetlif.networks.quantities import CELL_KINDS, KEYED

_KEY_OF = {quantity.stem: key for key, quantity in KEYED.items()}
# Every cell has these, if only by default, so a dataset of cells may give them.
_ALWAYS = ("q", "tau_ref_ms", "noise_mv", "bias_mv", "shared", "floor_mv")
_POTENTIALS = ("rest_mv", "reset_mv", "threshold_mv", "peak_mv", "floor_mv", "start_mv")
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


def population_of(entry: Entry, measured: Mapping[str, np.ndarray]) -> Population:
    """Return a population. A quantity that is measured, by its key, has the column's mean."""
    name, kind = entry.keys["name"], entry.keys.get("kind", "leaky")
    given = {key: entry.allowed(key, one) for key, one in CELL_KEYS.items() if key in entry}
    given |= {key: float(measured[key].mean()) for key in sorted(measured)}
    _check_keys(entry.part({**entry.keys, **given}), kind)
    size = entry.whole("size", 1, MAX_CELLS)
    values = {KEYED[key].stem: value for key, value in given.items()}
    if "g_leak" in values:
        values["tau_m"] = typical(values["capacitance"]) / typical(values["g_leak"])
    population = Population(
        name,
        size,
        values,
        _variables(name, tuple(key for key in CELL_KEYS if key in given or key in _ALWAYS)),
        kind,
        entry.whole("groups", 1, size) if "groups" in entry else 1,
        _correlations(entry, measured),
        noise_is_white="tau_noise_ms" not in given,
        start=entry.varying("start_mv") if "start_mv" in entry else None,
        shared_from=entry.keys.get("shared_from", ""),
        held=tuple(
            quantity.stem
            for key, quantity in CELL_KEYS.items()
            if key in measured or isinstance(entry.keys.get(key), Mapping)
        ),
        measured={KEYED[key].stem: measured[key] for key in sorted(measured)},
    )
    start = {} if population.start is None else {"start_mv": population.start}
    _check_potentials(entry, population, given | start)
    return population


def refuse_volts(entry: Entry, key: str, value: float, population: Population) -> None:
    """Refuse a potential such as -0.07, unless the cells fire near 1, as many models' do."""
    is_scaled = _LARGEST_VOLTS <= population.value(CELL_KINDS[population.kind].fires_at) <= 5
    if -0.12 <= value <= -0.02 and not is_scaled:
        entry.refuse(key, f"{value:g} {_MILLIVOLTS}")


def need_capacitance(entry: Entry, key: str, population: Population) -> None:
    """Refuse a current or a conductance into cells that have no capacitance."""
    if "capacitance" not in population.values:
        entry.refuse(key, f"needs a capacitance_pf in the population {population.name}. Add one.")


@lru_cache(2**10)
def _variables(name: str, keys: tuple[str, ...]) -> dict[str, Variable]:
    """The population's name goes last, or before the unit."""
    variables = {}
    for key in keys:
        one = KEYED[key]
        held = re.sub(r"(_(mv|ms|pa|ns|pf))?$", rf"_{name}\1", key, count=1)
        variables[one.stem] = Variable(
            f"q{suffix_of(name)}" if key == "q" else held,
            f"{one.meaning} of {label_of(name)} cells",
            "mV" if key.endswith("_mv") else one.units,
        )
    return variables


def _check_keys(entry: Entry, kind: str) -> None:
    of_kind = [_KEY_OF[stem] for stem in CELL_KINDS[kind].needs]
    for key in ("size", "rest_mv", "reset_mv", "threshold_mv", *of_kind):
        if key not in entry:
            entry.refuse(key, "is missing. Add it.")
    entry.one_of(("tau_m_ms", "leak_ns"))
    for key in ("slope_mv", "peak_mv"):
        if key in entry and key not in of_kind:
            entry.refuse(key, "has no effect on leaky cells. Remove it, or set `kind`.")
    for key, value in entry.keys.items():
        if key in _NEEDS and value and not any(other in entry for other in _NEEDS[key]):
            entry.refuse(key, f"needs {' or '.join(_NEEDS[key])}. Add that, or remove this.")
        if key.endswith(("_pa", "_ns")) and "capacitance_pf" not in entry:
            entry.refuse(key, "needs a capacitance_pf. Add one.")


def _check_potentials(entry: Entry, population: Population, given: Mapping[str, Varying]) -> None:
    potentials = {key: typical(given[key]) for key in _POTENTIALS if key in given}
    fires_at = _KEY_OF[CELL_KINDS[population.kind].fires_at]
    for key, value in potentials.items():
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


def _correlations(entry: Entry, measured: Mapping[str, np.ndarray]) -> tuple[Tie, ...]:
    found, settled = [], set[str]()
    for place, keys in enumerate(entry.keys.get("correlations", [])):
        with within("correlations", entry_name(place)):
            one, (first, second) = entry.part(keys), keys["between"]
            if second == first or second in settled:
                one.refuse(
                    "between",
                    f"{second} is reordered, so it cannot also stand first or in an earlier "
                    "correlation. Put a quantity that is new second.",
                )
            settled |= {first, second}
            pairing = keys.get("pairing", "reorder")
            if pairing == "transform" and measured:
                one.refuse("pairing", "measured cells are only ever reordered. Leave it out.")
            value = None if keys["value"] is None else one.number("value", -1, 1)
            found.append(Tie(KEYED[first].stem, KEYED[second].stem, value, pairing))
    return tuple(found)


def check_spreads(population: Population) -> None:
    """Refuse a correlation with a quantity that is neither drawn nor measured."""
    differing = {*population.drawn_stems(), *population.measured}
    for place, tie in enumerate(population.correlations):
        for stem in (tie.first, tie.second):
            if tie.correlation and stem not in differing:
                raise SettingError(
                    ("correlations", entry_name(place), "value"),
                    f"{tie.correlation:g} is undefined while {_KEY_OF[stem]} is the same in every "
                    f"cell. Give {_KEY_OF[stem]} a spread, or make the correlation 0.",
                )
