"""Which networks a GPU takes. This lists what it can do, so anything new runs on the CPU."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from dataclasses import MISSING, fields
from numbers import Real
from typing import Annotated, Any, Literal

from hetlif.checked import WORD
from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor
from hetlif.networks.stimuli import Stimulus
from hetlif.networks.wiring_rules import Listed

Device = Annotated[Literal["cpu", "gpu", "auto"], WORD]

# A block has at most 1,024 threads. Each steps four cells, and a population takes whole vectors.
MOST_SLOTS, _VECTOR = 4096, 32
MOST_POPULATIONS = 8
# A batch has about as many slots as a large GPU steps at once, unless the host must hold more.
BATCH_SLOTS, BATCH_MB = 2**19, 4000
_KINDS = ("leaky", "exponential", "quadratic")
# The fields that may differ from their defaults.
_FIELDS = {
    Blueprint: "populations receptors projections inputs is_physical",
    Population: "name size values variables kind groups correlations leak noise_is_white "
    "floor_reflects start shared_from held streams measured",
    Receptor: "name tau_decay_ms tau_rise_ms reversal",
    Projection: "source target receptor rule weight delay_ms leads groups",
    Stimulus: "amplitudes kind hz start_s stop_s waveform groups is_current receptor weight depth "
    "scales_all_gains hz_key times_key",
}


def why_not_on_gpu(blueprint: Blueprint) -> str | None:
    """Return what a network has that needs the CPU, or None."""
    return next(_obstacles(blueprint), None)


def left_to_cpu(reasons: Iterable[str | None], what: str) -> list[str]:
    """Return a sentence on those of some points that have a reason, if any has one."""
    counts = Counter(reasons)
    causes = [f"{count} with {reason}" for reason, count in counts.most_common() if reason]
    if not causes:
        return []
    on_cpu = sum(count for reason, count in counts.items() if reason)
    return [f"the GPU leaves {on_cpu} of {counts.total()} {what} to the CPU: {'; '.join(causes)}."]


def held_mb(
    cells: int, settings: Mapping[str, Any], record: Collection[str], voltage_cells: Sized
) -> float:
    """Return the memory that a realization takes on the host while its batch runs."""
    duration_s = settings["duration_s"]
    held = 6e6 + 1000 * cells + 8 * len(voltage_cells) * 1000 * duration_s / settings["dt_ms"]
    if "spikes" in record:
        held += 1000 * cells * duration_s  # at 35 Hz
    if "statistics" in record:
        held += 3 * cells * 1000 * duration_s / settings["count_window_ms"]
    if "conductances" in record:
        held += 2e7 + 1e5 * duration_s
    return held / 1e6


def _obstacles(blueprint: Blueprint) -> Iterator[str]:
    if sum(one.size + -one.size % _VECTOR for one in blueprint.populations) > MOST_SLOTS:
        yield f"over {MOST_SLOTS:,} cells, counting each population in whole {_VECTOR}s"
    if len(blueprint.populations) > MOST_POPULATIONS:
        yield f"over {MOST_POPULATIONS} populations"
    for population in blueprint.populations:
        if population.kind not in _KINDS:
            yield f"a population of the kind {population.kind}"
    for projection in blueprint.projections:
        if isinstance(projection.rule, Listed):
            yield "a table of synapses"
        if not isinstance(projection.weight, Real):
            yield "weights that differ within a projection"
        if not isinstance(projection.delay_ms, Real):
            yield "delays that differ within a projection"
    parts = *blueprint.populations, *blueprint.receptors, *blueprint.projections, *blueprint.inputs
    for part in (blueprint, *parts):
        for name in _fields_in_use(part):
            if name not in _FIELDS[type(part)].split():
                yield f"a {type(part).__name__.lower()} with {name}"


def _fields_in_use(part: Any) -> Iterator[str]:
    for field in fields(part):
        default = field.default if field.default_factory is MISSING else field.default_factory()
        value = getattr(part, field.name)
        if type(value) is not type(default) or value != default:
            yield field.name
