"""A Blueprint with its cells and synapses, in a file that another simulator reads with NumPy alone.

Cells are numbered population after population. The file holds:

    settings                     JSON: the simulation's, and the lists that are named below
    a quantity's stem            its value in each cell; `leak` too
    start                        v on (realization, cell)
    source_K, target_K           the cells of each synapse of `projections[K]`
    weight_K, delay_ms_K         one value for all of those, or one for each
    gain_K, course_K             input K of `drives`: each cell's factor, and each step's level

`trains` lists each population's Poisson inputs.
"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cells import CellValues
from hetlif.networks.distributions import drawn
from hetlif.networks.parameters import Simulation
from hetlif.simulation.feeds import cell_gains, feeds_of
from hetlif.simulation.methods import step_counts
from hetlif.simulation.wiring import draw_synapses
from hetlif.storage.netcdf import replacing


def export(
    blueprint: Blueprint, values: CellValues, simulation: Simulation, seed: int, path: Path
) -> None:
    """Write the network that `simulate` runs with this seed."""
    _refuse_the_untranslated(blueprint, values)
    arrays = _cells(blueprint, values, simulation.realizations, seed)
    settings: dict[str, Any] = dict(simulation) | {
        "seed": seed,
        "populations": {
            one.name: {"first": cells.start, "stop": cells.stop, "kind": one.kind}
            for one, cells in zip(blueprint.populations, blueprint.slices().values(), strict=True)
        },
        "receptors": {one.name: asdict(one) for one in blueprint.receptors},
        "projections": _add_synapses(arrays, blueprint, seed),
        **_add_inputs(arrays, blueprint, values, simulation, seed),
    }
    with replacing(path) as partial:
        np.savez(partial, settings=json.dumps(settings), **arrays)


def _refuse_the_untranslated(blueprint: Blueprint, values: CellValues) -> None:
    is_noisy = any(own["noise"].any() for own in values.values())
    noise_times_ms = np.concatenate([own["tau_noise"] for own in values.values()])
    sources = {one.shared_from for one in blueprint.populations if values[one.name]["shared"].any()}
    features = {
        "white noise": any(
            one.noise_is_white and values[one.name]["noise"].any() for one in blueprint.populations
        ),
        "noise of unequal time constants": is_noisy and np.ptp(noise_times_ms) > 0,
        "shared noise from several sources": len(sources) > 1,
        "a floor that reflects": any(one.floor_reflects for one in blueprint.populations),
        "cells updated in place": any(one.leads != "none" for one in blueprint.projections),
        "Poisson input that changes in time": any(one.receptor for one in blueprint.stimuli),
    }
    if found := [name for name, is_used in features.items() if is_used]:
        raise ValueError(f"no other simulator is given {' or '.join(found)}")


def _cells(
    blueprint: Blueprint, values: CellValues, realizations: int, seed: int
) -> dict[str, Any]:
    rng, parts = np.random.default_rng(seed), []
    for one, own in zip(blueprint.populations, values.values(), strict=True):
        shape = realizations, one.size
        start = (
            rng.uniform(own["reset"], own["theta"], shape)
            if one.start is None
            else drawn(one.start, rng, realizations * one.size).reshape(shape)
        )
        parts.append(own | {"leak": np.full(one.size, one.leak), "start": start})
    return {stem: np.hstack([part[stem] for part in parts]) for stem in parts[0]}


def _add_synapses(arrays: dict[str, Any], blueprint: Blueprint, seed: int) -> list[dict[str, str]]:
    cells, projections = blueprint.slices(), list[dict[str, str]]()
    for index, one in enumerate(blueprint.projections):
        synapses, k = draw_synapses(blueprint, index, seed), len(projections)
        weight = synapses.weight
        if synapses.source.size and np.any(weight):
            arrays[f"source_{k}"] = synapses.source + cells[one.source].start
            arrays[f"target_{k}"] = synapses.target + cells[one.target].start
            arrays[f"weight_{k}"], arrays[f"delay_ms_{k}"] = weight, synapses.delay_ms
            projections.append({"source": one.source, "receptor": one.receptor})
    return projections


def _add_inputs(
    arrays: dict[str, Any],
    blueprint: Blueprint,
    values: CellValues,
    simulation: Simulation,
    seed: int,
) -> dict[str, Any]:
    warmup, recorded = step_counts(simulation)
    edges_s = np.arange(-warmup, recorded + 1) * simulation.dt_ms / 1000
    trains, drives = [], 0
    feeds = zip(feeds_of(blueprint), cell_gains(blueprint, values, seed), strict=True)
    for (stimulus, one), gain in feeds:
        if not (amplitude := stimulus.amplitudes[one.name]):
            continue
        if stimulus.receptor:
            if np.ptp(gain) or np.ptp(values[one.name]["q"]):
                raise ValueError("no other simulator is given Poisson input of unequal strength")
            train = {"population": one.name, "receptor": stimulus.receptor}
            trains.append(train | {"hz": amplitude, "weight": float(gain[0])})
        else:
            arrays[f"gain_{drives}"] = np.zeros(blueprint.size)
            arrays[f"gain_{drives}"][blueprint.slices()[one.name]] = amplitude * gain
            arrays[f"course_{drives}"], drives = stimulus.course(edges_s), drives + 1
    return {"trains": trains, "drives": drives}
