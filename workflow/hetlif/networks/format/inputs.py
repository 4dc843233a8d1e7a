"""A network file's inputs, as a Blueprint has them."""

import math
from collections.abc import Mapping
from typing import Any

from hetlif.checked import within
from hetlif.networks.blueprint import Population, Receptor
from hetlif.networks.format.entry import Entry
from hetlif.networks.format.keys import WEIGHT_KEYS
from hetlif.networks.format.populations import need_capacitance
from hetlif.networks.format.projections import targets_of, weight_of
from hetlif.networks.stimuli import Stimulus, Waveform

_MAX_RATE_HZ = 1e9


def input_of(
    entry: Entry,
    populations: Mapping[str, Population],
    receptors: Mapping[str, Receptor],
    waveform: Waveform | None,
    name: str,
) -> Stimulus:
    """Return an input: Poisson trains, a voltage or a current. Messages call it `name`."""
    key = entry.one_of(("poisson_hz", "amplitude_mv", "amplitude_pa"))
    is_poisson = key == "poisson_hz"
    for other in ("receptor", *WEIGHT_KEYS):
        if other in entry and not is_poisson:
            entry.refuse(other, f"has no effect on an {key}. Remove it, or give poisson_hz.")
    if is_poisson and "receptor" not in entry:
        entry.refuse("receptor", "is missing. Add it.")
    amplitudes, own = {}, _course(entry, is_poisson, waveform)
    for target, one in targets_of(entry, key, populations):
        amplitudes[target.name] = (
            one.number(key, 0, _MAX_RATE_HZ) if is_poisson else one.number(key)
        )
        if is_poisson:
            receptor = entry.named("receptor", entry.keys["receptor"], receptors)
            own |= {"receptor": receptor.name, "weight": weight_of(entry, receptor, target)}
        elif key == "amplitude_pa":
            need_capacitance(entry, key, target)
        if "groups" in entry:
            own["groups"] = _groups(entry, target)
    own |= {"hz_key": f"{name}.sine.hz", "times_key": f"{name}.{own['kind']}"}
    return Stimulus(amplitudes, is_current=key == "amplitude_pa", **own)


def _groups(entry: Entry, target: Population) -> tuple[int, ...]:
    if target.groups == 1:
        entry.refuse("groups", f"the population {target.name} has none. Give it `groups`.")
    if not entry.keys["groups"]:
        entry.refuse("groups", "is empty. List some, or remove it to reach all cells.")
    listed = (entry.part({"groups": number}) for number in entry.keys["groups"])
    return tuple(sorted({one.whole("groups", 0, target.groups - 1) for one in listed}))


def _course(entry: Entry, is_poisson: bool, waveform: Waveform | None) -> dict[str, Any]:
    kind = entry.one_of(("step", "sine", "waveform"), is_needed=False)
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
