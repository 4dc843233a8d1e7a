"""Dimensions of a sweep along which nothing changes that is simulated or measured."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from hetlif.checked import SettingError
from hetlif.networks.blueprint import Blueprint, Population, Projection
from hetlif.networks.distributions import Distribution
from hetlif.networks.formula import Formula, formulas_in
from hetlif.networks.parameters import Simulation
from hetlif.networks.quantities import QUANTITIES, is_trait, key_of
from hetlif.networks.wiring_rules import Listed
from hetlif.study.axes import Axes, size_of
from hetlif.study.controls import TRIED
from hetlif.study.points import Point

# What a setting is called, its value, and why it has no effect, if it has none.
Setting = tuple[Any, Any, str]

# Why the paper's parameters can be lost on their way into a Blueprint.
_LOST = {"tau_noise_ms": "the noise is white", "reversal_det": "g_det is 0"}
_LOST |= dict.fromkeys(
    ("cv_noise_e", "cv_noise_i", "cv_tau_ref_e", "cv_tau_ref_i"),
    "the cells have a mean of 0 for it",
)


def refuse_idle(axes: Axes, points: list[Point], record: Collection[str]) -> None:
    """Refuse a dimension whose values all give the same, wherever the others stand."""
    shape = [size_of(members) for members in axes.values()]
    settings = cache(lambda place: list(_settings(points[place], record)))

    def acting(place: int) -> dict[Any, Any]:
        return {name: value for name, value, cause in settings(place) if not cause}

    for axis, (dimension, members) in enumerate(axes.items()):
        lines = np.moveaxis(np.arange(len(points)).reshape(shape), axis, -1).reshape(
            -1, shape[axis]
        )
        if shape[axis] > 1 and all(acting(x) == acting(one[0]) for one in lines for x in one[1:]):
            first, second = map(settings, lines[0, :2])
            causes = {x[2] for x in (*first, *second) if x not in first or x not in second}
            causes |= {_LOST[name] for name in members if name in _LOST and not causes}
            if "regime" in members and "synapses" in points[0].tables:
                causes.add("a table of synapses replaces the wiring and the gammas")
            cause = "; ".join(sorted(causes)) or "its values come to the same network"
            raise SettingError(
                (dimension,) if dimension == TRIED else ("vary", dimension),
                f"changes nothing that is simulated or measured: {cause}. Leave it out, or "
                "change what keeps it from acting.",
            )


def _settings(point: Point, record: Collection[str]) -> Iterator[Setting]:
    blueprint = point.network.blueprint
    for name, value in point.simulation:
        is_idle = name == "count_window_ms" and "statistics" not in record
        yield name, value, ("`record` lacks statistics" if is_idle else "")
    yield "seed", point.seed, ""
    yield from ((role, x.key, "") for role, x in point.tables.items() if "cells" not in role)
    reached = set()
    for place, link in enumerate(blueprint.projections):
        is_live = bool(link.weight and next(iter(vars(link.rule).values())))
        reached |= {(link.target, link.receptor)} if is_live else set()
        shown = _as_run(link, blueprint, point.simulation)
        yield ("projection", place), shown, "" if is_live else "those synapses are none, or weigh 0"
    for place, one in enumerate(blueprint.inputs):
        targets = [name for name, size in one.amplitudes.items() if size and one.weight]
        reached |= {(name, one.receptor) for name in targets if one.receptor}
        span_s = -point.simulation.warmup_s, point.simulation.duration_s
        start_s, stop_s = np.clip([one.start_s, one.stop_s], *span_s)
        inside = replace(one, start_s=start_s, stop_s=stop_s, waveform=None)
        yield ("input", place), inside, "" if targets else "the input's amplitude is 0"
        yield ("times", place), (one.start_s, one.stop_s), "those times lie outside the run"
    for receptor in blueprint.receptors:
        is_used = any(name == receptor.name for _, name in reached)
        yield receptor, True, "" if is_used else f"no spike reaches the receptor {receptor.name}"
    for population in blueprint.populations:
        is_reached = any(name == population.name for name, _ in reached)
        for name, value, cause in _of_cells(population, is_reached, blueprint):
            yield (population.name, name), value, cause and f"the {population.label} cells {cause}"


def _as_run(link: Projection, blueprint: Blueprint, simulation: Simulation) -> Projection:
    """Return a projection that can be compared, with a delay that is held to the grid in steps."""
    is_jump = blueprint.receptor(link.receptor).tau_decay_ms is None
    if (is_jump or simulation.method == "euler") and not isinstance(
        link.delay_ms, Distribution | Formula
    ):
        link = replace(link, delay_ms=max(round(link.delay_ms / simulation.dt_ms), is_jump))
    return replace(link, rule=Listed(link.rule.rows)) if isinstance(link.rule, Listed) else link


def _of_cells(population: Population, is_reached: bool, blueprint: Blueprint) -> Iterator[Setting]:
    measured = population.measured
    values = {stem: population.values.get(stem, 0) for stem in (*QUANTITIES, *population.values)}

    def has(*stems: str) -> bool:
        return any(measured[x].any() if x in measured else values[x] for x in stems)

    causes: dict[str, str] = {}
    for is_idle, stems, cause in (
        (not has("shared"), ["group"], "share no noise"),
        (not has("noise", "noise_current"), ["tau_noise", "shared", "group"], "have no noise"),
        (not has("adaptation", "adaptation_jump"), ["tau_adaptation"], "do not adapt"),
        (not is_reached, ["q"], "get no synaptic input"),
    ):
        causes |= dict.fromkeys(stems, cause) if is_idle else {}
    causes |= {stem: f"make no use of {key_of(stem)}" for stem in values if is_trait(stem)}
    for stem in _used_in_formulas(blueprint, population):
        causes.pop(stem, None)
    for stem, value in values.items():
        cause = causes.get(stem, "")
        yield stem, value, cause or ("take that from their table" if stem in measured else "")
        if stem in measured:
            yield (stem, "measured"), measured[stem].tobytes(), cause
    for place, tie in enumerate(population.correlations):
        yield ("tie", place), tie, "have no correlation to reach" if tie.correlation is None else ""
    yield "noise_is_white", population.noise_is_white, causes.get("tau_noise", "")
    is_parted = any(x.groups != "any" for x in blueprint.projections)
    is_parted |= any(x.groups for x in blueprint.inputs)
    is_parted |= "group" in _used_in_formulas(blueprint, population)
    yield "groups", population.groups, "" if is_parted else causes.get("group", "")
    has_floor = "floor" in measured or values["floor"] != -math.inf
    yield "floor_reflects", population.floor_reflects, "" if has_floor else "have no floor"
    yield "rest of it", (population.size, population.kind, population.leak, population.start), ""


def _used_in_formulas(blueprint: Blueprint, population: Population) -> set[str]:
    """Return the stems that any formula may take from a population's cells."""
    parts = (population, blueprint.receptors, blueprint.projections, blueprint.inputs)
    return {stem for formula in formulas_in(parts) for stem in formula.stems.values()}
