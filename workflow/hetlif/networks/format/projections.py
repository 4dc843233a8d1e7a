"""A network file's receptors and projections, as a Blueprint has them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hetlif.checked import within
from hetlif.networks import wiring_rules
from hetlif.networks.arithmetic import MAX_VALUE, evaluated, factors_of, names_in
from hetlif.networks.blueprint import Population, Projection, Receptor, ShortTerm
from hetlif.networks.distributions import Distribution, Varying, typical
from hetlif.networks.format.entry import Entry, scaled
from hetlif.networks.format.keys import WEIGHT_KEYS
from hetlif.networks.format.made_up import MadeUpCells
from hetlif.networks.format.populations import need_capacitance, refuse_volts
from hetlif.networks.formula import Formula
from hetlif.networks.parameters import MAX_DELAY_MS
from hetlif.networks.quantities import Quantity
from hetlif.networks.synapse_table import SynapseTable

DEFAULT_DELAY_MS = 1.0
_RULES = ("in_degree", "probability", "total", "linked_share", "table")
_TIME_KEYS = ("tau_decay_ms", "tau_rise_ms")
_SHORTEST_MS = 1e-3
_SHORT_TERM_TIMES = ("tau_recovery_ms", "tau_facilitation_ms")
_DELAY = Quantity("delay", "delay", "d", "ms", high=MAX_DELAY_MS)
_CONDUCTANCE = Quantity("weight", "conductance", "w", "nS")
_IN_DEGREE = Quantity("in_degree", "in-degree", "K")
# A tail that holds less than this is cut off unasked, where it would pass the number of sources.
_NEGLIGIBLE_SHARE = 1e-6


def receptor_of(entry: Entry) -> Receptor:
    """Return a receptor. A rise of 0 is none."""
    decay_ms, rise_ms = (_time_ms(entry, key) for key in _TIME_KEYS)
    if not decay_ms and entry.keys.keys() != {"name"}:
        entry.refuse("tau_decay_ms", "must be given, and above 0. For a jump, give no keys.")
    usual_ms, own_ms = [], []
    for time_ms in (decay_ms, rise_ms):
        is_own = isinstance(time_ms, Formula)
        usual_ms.append(max(typical(time_ms), _SHORTEST_MS) if is_own else typical(time_ms) or None)
        own_ms.append(replace(time_ms, low=_SHORTEST_MS) if isinstance(time_ms, Formula) else None)
    reversal = entry.number("reversal_mv") if "reversal_mv" in entry else None
    return Receptor(entry.keys["name"], usual_ms[0], usual_ms[1], reversal, *own_ms)


def _time_ms(entry: Entry, key: str) -> float | Formula:
    """A formula with a factor of 0 is 0, as in a sweep that starts with no rise."""
    time_ms = entry.each(key, 0) if key in entry else 0.0
    return 0.0 if isinstance(time_ms, Formula) and "0.0" in factors_of(time_ms.text) else time_ms


def targets_of(
    entry: Entry, key: str, populations: Mapping[str, Population]
) -> Iterator[tuple[Population, Entry]]:
    """Yield each target, and the entry with its own value of `key`. A listed 0 leaves one out."""
    names, given = entry.keys["to"], entry.keys[key]
    if len(set(names)) < len(names):
        entry.refuse("to", "names a population twice. Keep one.")
    if isinstance(given, list) and len(given) != len(names):
        entry.refuse(key, f"has {len(given)} values. Give one, or one for each name in `to`.")
    for place, name in enumerate(names):
        target = entry.named("to", name, populations)
        if target.is_source:
            entry.refuse("to", f"the {target.kind} cells of {name} take no input. Remove it.")
        if not isinstance(given, list):
            yield target, entry
        elif given[place] != 0:
            yield target, entry.part({**entry.keys, key: given[place]})


def weight_of(entry: Entry, receptor: Receptor, target: Population) -> Varying:
    """Return the weight as a Receptor takes it, from the file's, which is a peak."""
    is_jump, is_conductance = receptor.tau_decay_ms is None, receptor.reversal is not None
    place = (not is_jump) + is_conductance
    key, what = WEIGHT_KEYS[place], ("a jump", "a current", "a conductance")[place]
    given = entry.one_of(WEIGHT_KEYS, is_needed=False)
    if given != key and (given or "table" not in entry):
        problem = "is in the wrong unit" if given else "is missing"
        entry.refuse(given or key, f"{problem}. {receptor.name} is {what}, so give {key}.")
    if not is_jump:
        need_capacitance(entry, key, target)
    if receptor.reversal is not None:
        refuse_volts(entry, f"receptor: {receptor.name}.reversal_mv", receptor.reversal, target)
    weight = entry.varying(key) if given else 1.0
    if isinstance(weight, Formula):
        is_positive = is_conductance or (weight.typical or _coefficient(weight)) >= 0
        weight = replace(weight, low=0.0) if is_positive else replace(weight, high=0.0)
    elif given and is_conductance:
        if typical(weight) < 0:
            entry.refuse(key, "is negative. Remove the sign: reversal_mv makes it inhibit.")
        entry.allowed(key, _CONDUCTANCE)
    if isinstance(weight, Distribution):
        (low, high), is_positive = weight.support, typical(weight) >= 0
        if low < 0 < high and math.isinf(low if is_positive else high):
            bound = "low" if is_positive else "high"
            entry.refuse(
                key,
                f"this {weight.kind} can give weights of both signs. Add `{bound}: 0` to keep "
                "one sign, or a `low` and a `high` that allow both.",
            )
    return scaled(weight, 1 / receptor.peak)


def _coefficient(weight: Formula) -> float:
    """Return the product of its constant factors: the sign of a weight that is nearly always 0."""
    return math.prod(evaluated(text, {}) for text in factors_of(weight.text) if not names_in(text))


def projections_of(
    entry: Entry,
    populations: Mapping[str, Population],
    receptors: Mapping[str, Receptor],
    table: SynapseTable | None,
    cells: Mapping[str, MadeUpCells],
) -> Iterator[Projection]:
    """Yield a projection for each of an entry's targets."""
    source = entry.named("from", entry.keys["from"], populations)
    receptor = entry.named("receptor", entry.keys["receptor"], receptors)
    key, groups = entry.one_of(_RULES), entry.keys.get("groups", "any")
    if "prefer" in entry and key not in ("in_degree", "total"):
        entry.refuse("prefer", f"has no effect beside {key}. Give an in_degree or a total.")
    short_term = _short_term(entry.using({"source": [cells[source.name]]}))
    for target, own in targets_of(entry, key, populations):
        own = own.using({"source": [cells[source.name]], "target": [cells[target.name]]})
        delay_ms = own.allowed("delay_ms", _DELAY) if "delay_ms" in own else DEFAULT_DELAY_MS
        if groups != "any" and (source.groups != target.groups or source.groups == 1):
            entry.refuse(
                "groups",
                f"{source.name} has {source.groups} and {target.name} has {target.groups}. Give "
                "both the same number of `groups`, 2 or more.",
            )
        rule = _listed(own, table, source, target) if table else _rule(own, key, source, target)
        weight = weight_of(own, receptor, target)
        if table:
            drive = receptor.reversal
            inhibits = typical(weight) < 0 if drive is None else drive < target.value("theta")
            remedy = "Choose the rows with `where`, or change the receptor or the weight's sign."
            table.check_signs(inhibits, f"this projection does not. {remedy}")
        ends = source.name, target.name, receptor.name
        yield Projection(*ends, rule, weight, delay_ms, groups=groups, short_term=short_term)


def _short_term(entry: Entry) -> ShortTerm | None:
    if "short_term" not in entry:
        return None
    with within("short_term"):
        keys = entry.under("short_term")
        times_ms = [keys.each(key, 0) if key in keys else 0.0 for key in _SHORT_TERM_TIMES]
        return ShortTerm(keys.each("use", 0, 1), *times_ms)


def _rule(entry: Entry, key: str, source: Population, target: Population) -> wiring_rules.Rule:
    if key == "probability":
        return wiring_rules.Probability(entry.each(key, 0, 1))
    if key == "total":
        return wiring_rules.Total(entry.whole(key, 0, 10**15), _preference(entry))
    if key == "linked_share":
        entry.one_of((key, "groups"))
        share, pairs = entry.number(key, 0, 0.999), max(source.size * target.size, 2)
        return wiring_rules.Total(round(math.log1p(-share) / math.log1p(-1 / pairs)))
    degree = _in_degree(entry.using({"target": entry.scope["target"]}), source, source is target)
    return wiring_rules.InDegree(degree, prefer=_preference(entry))


def _preference(entry: Entry) -> Formula | None:
    """Return `prefer`, if it is given. It chooses among the sources of each target."""
    if "prefer" not in entry:
        return None
    prefer = entry.each("prefer", 0, MAX_VALUE)
    if not isinstance(prefer, Formula) or not any(x.startswith("source.") for x in prefer.stems):
        entry.refuse(
            "prefer",
            "is the same for all of a target's sources, so it has no effect. Use source.NAME in "
            "it. To give some targets more synapses, use target.NAME in an in_degree.",
        )
    return prefer


def _in_degree(entry: Entry, source: Population, is_recurrent: bool) -> Any:
    most = {
        "any": source.size - is_recurrent,
        "same": source.size // source.groups - is_recurrent,
        "other": source.size - math.ceil(source.size / source.groups),
    }[entry.keys.get("groups", "any")]
    limit = f"the {most:,} cells of {source.name} that a target can hear"
    degree = entry.allowed("in_degree", _IN_DEGREE)
    if isinstance(degree, Formula):
        return replace(degree, high=most)
    if round(typical(degree)) > most:
        entry.refuse("in_degree", f"{typical(degree):g} is more than {limit}. Lower it.")
    if not isinstance(degree, Distribution):
        is_drawn = isinstance(entry.keys["in_degree"], Mapping)
        return round(degree) if is_drawn else entry.whole("in_degree", 0, most)
    if degree.high > most and degree.at(np.array(1 - _NEGLIGIBLE_SHARE)) > most:
        entry.refuse("in_degree", f"this {degree.kind} can pass {limit}. Add `high: {most}`.")
    return replace(degree, high=min(degree.high, most))


def _listed(
    entry: Entry, table: SynapseTable, source: Population, target: Population
) -> wiring_rules.Listed:
    entry.one_of(("table", "groups"))
    if table.delay_ms is not None and "delay_ms" in entry:
        entry.refuse("delay_ms", "the table has its own delays. Remove this, or that column.")
    for place, (column, one) in enumerate((("source", source), ("target", target))):
        if table.listed is not None and table.listed[place] != one.size:
            entry.refuse(
                "table",
                f"{table.origin} has {table.listed[place]:,} {column}s, but {one.name} has "
                f"{one.size:,} cells. Match them; `target_ids` names another population's.",
            )
        if (last := getattr(table, column).max(initial=0)) >= one.size:
            entry.refuse(
                "table",
                f"{table.origin} has the {column} {last}, but the cells of {one.name} are 0 to "
                f"{one.size - 1}. Count the cells from 0 within each population.",
            )
    return wiring_rules.Listed(table.source.size, table)
