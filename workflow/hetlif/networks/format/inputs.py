"""A network file's inputs, as a Blueprint has them."""

import math
from collections.abc import Mapping
from statistics import fmean
from typing import Any

from hetlif.checked import within
from hetlif.networks.blueprint import Population, Receptor
from hetlif.networks.distributions import typical
from hetlif.networks.format.entry import Entry
from hetlif.networks.format.keys import COURSE_KEYS, WEIGHT_KEYS
from hetlif.networks.format.made_up import MadeUpCells, with_estimates
from hetlif.networks.format.populations import need_capacitance
from hetlif.networks.format.projections import targets_of, weight_of
from hetlif.networks.formula import Formula
from hetlif.networks.stimuli import Stimulus, Waveform

_MAX_RATE_HZ = 1e9


def input_of(
    entry: Entry,
    populations: Mapping[str, Population],
    receptors: Mapping[str, Receptor],
    waveform: Waveform | None,
    cells: Mapping[str, MadeUpCells],
) -> Stimulus:
    """Return an input: Poisson trains, a voltage or a current."""
    key = entry.one_of(("poisson_hz", "amplitude_mv", "amplitude_pa"))
    is_poisson = key == "poisson_hz"
    for other in ("receptor", *WEIGHT_KEYS):
        if other in entry and not is_poisson:
            entry.refuse(other, f"has no effect on an {key}. Remove it, or give poisson_hz.")
    if is_poisson and "receptor" not in entry:
        entry.refuse("receptor", "is missing. Add it.")
    targets = list(targets_of(entry, key, populations))
    amplitudes, own = {}, _course(entry, is_poisson, waveform)
    entry = entry.using({"target": [cells[target.name] for target, _ in targets]})
    for target, one in targets:
        one = one.using({"target": [cells[target.name]]})
        amplitudes[target.name] = one.each(key, 0, _MAX_RATE_HZ) if is_poisson else one.each(key)
        if is_poisson:
            receptor = entry.named("receptor", entry.keys["receptor"], receptors)
            own |= {"receptor": receptor.name, "weight": weight_of(entry, receptor, target)}
        elif key == "amplitude_pa":
            need_capacitance(entry, key, target)
        if "groups" in entry:
            own["groups"] = _groups(entry, target)
    return _stimulus(entry, amplitudes, is_current=key == "amplitude_pa", **own)


def firing_of(entry: Entry, cells: MadeUpCells, waveform: Waveform | None) -> Stimulus:
    """Return the input that makes a population of Poisson sources fire."""
    rate_hz = Formula("rate_hz", low=0.0, key=f"{entry.path}.rate_hz")
    amplitudes = {cells.name: with_estimates(rate_hz, {"": [cells]})}
    return _stimulus(entry, amplitudes, fires=True, **_course(entry, True, waveform))


def _stimulus(entry: Entry, amplitudes: Mapping[str, float | Formula], **fields: Any) -> Stimulus:
    """A formula's usual size is its root mean square, as its mean can be 0."""
    own = {name: x for name, x in amplitudes.items() if isinstance(x, Formula)}
    usual = {name: typical(x) for name, x in amplitudes.items()}
    for name, formula in own.items():
        usual[name] = math.sqrt(fmean(x * x for x in formula.quantiles)) or 1.0
    hz_key, times_key = f"{entry.path}.sine.hz", f"{entry.path}.{fields['kind']}"
    return Stimulus(usual, own_amplitudes=own, hz_key=hz_key, times_key=times_key, **fields)


def _groups(entry: Entry, target: Population) -> tuple[int, ...]:
    if target.groups == 1:
        entry.refuse("groups", f"the population {target.name} has none. Give it `groups`.")
    if not entry.keys["groups"]:
        entry.refuse("groups", "is empty. List some, or remove it to reach all cells.")
    listed = (entry.part({"groups": number}) for number in entry.keys["groups"])
    return tuple(sorted({one.whole("groups", 0, target.groups - 1) for one in listed}))


def _course(entry: Entry, is_poisson: bool, waveform: Waveform | None) -> dict[str, Any]:
    kind = entry.one_of(COURSE_KEYS, is_needed=False)
    if not kind:
        return {"kind": "constant"}
    if waveform:
        if is_poisson and waveform.value.min() < 0:
            entry.refuse(kind, "falls below 0, which a Poisson rate cannot. Raise its values.")
        start_s, stop_s = waveform.on_s()
        return {"kind": kind, "waveform": waveform, "start_s": start_s, "stop_s": stop_s}
    with within(kind):
        shape = entry.part(entry.keys[kind])
        if kind == "step":
            start_s = shape.number("start_s") if "start_s" in shape else 0.0
            stop_s = shape.number("stop_s") if "stop_s" in shape else math.inf
            if stop_s <= start_s:
                shape.refuse("stop_s", f"{stop_s:g} is not after start_s. Raise it.")
            return {"kind": kind, "start_s": start_s, "stop_s": stop_s}
        if is_poisson and "depth" not in shape:
            shape.refuse("depth", "is missing. A rate cannot fall below 0, so give from 0 to 1.")
        if "depth" in shape and not is_poisson:
            shape.refuse("depth", "is only for poisson_hz. Remove it: the amplitude is the sine's.")
        depth = shape.number("depth", 0, 1) if is_poisson else 1.0
        return {"kind": kind, "hz": shape.number("hz", 1e-6), "depth": depth}
