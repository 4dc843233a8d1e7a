"""A Blueprint with its cells and synapses, in a file that another simulator reads with NumPy alone.

Cells are numbered population after population, and spike sources come last. The file holds:

    settings                     JSON: the simulation's, and the lists that are named below
    a quantity's stem            its value in each cell that is no source; `leak` too
    start                        v on (realization, cell)
    source_K, target_K           the cells of each synapse of `projections[K]`
    weight_K, delay_ms_K         one value for all of those, or one for each
    gain_K, course_K             input K of `drives`: each cell's factor, and each step's level
    decay_ms_R, rise_ms_R        each cell's times at the receptor R; 0 for one that it lacks
    train_hz_K, train_weight_K   the Poisson input `trains[K]`, for each cell of its population
    hz_S, course_of_S            the Poisson source S: each cell's rate, and each step's factor
    cell_S, time_s_S             the spikes of the recorded source S
    use_K, tau_recovery_ms_K, tau_facilitation_ms_K
                                 those of `plasticities[K]`, for each cell of its population
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population, Receptor, ShortTerm
from hetlif.networks.cells import CellValues
from hetlif.networks.distributions import drawn
from hetlif.networks.formula import Formula, of_each
from hetlif.networks.parameters import Simulation
from hetlif.networks.quantities import is_trait
from hetlif.simulation.feeds import cell_gains, feeds_of
from hetlif.simulation.methods import step_counts
from hetlif.simulation.wiring import draw_projection
from hetlif.storage.netcdf import replacing


def export(
    blueprint: Blueprint, values: CellValues, simulation: Simulation, seed: int, path: Path
) -> None:
    """Write the network that `simulate` runs with this seed."""
    _refuse_the_untranslated(blueprint, values)
    arrays = _cells(blueprint, values, simulation.realizations, seed)
    settings: dict[str, Any] = dict(simulation) | {
        "seed": seed,
        "populations": {one.name: _place(blueprint, one) for one in blueprint.cell_populations},
        "sources": _add_sources(arrays, blueprint, values, simulation),
        "receptors": _add_receptors(arrays, blueprint, values),
        **_add_synapses(arrays, blueprint, values, seed),
        **_add_inputs(arrays, blueprint, values, simulation, seed),
    }
    with replacing(path) as partial:
        np.savez(partial, settings=json.dumps(settings), **arrays)


def _refuse_the_untranslated(blueprint: Blueprint, values: CellValues) -> None:
    values = {one.name: values[one.name] for one in blueprint.cell_populations}
    is_noisy = any(own["noise"].any() for own in values.values())
    noise_times_ms = np.concatenate([own["tau_noise"] for own in values.values()])
    sources = {
        one.shared_from for one in blueprint.cell_populations if values[one.name]["shared"].any()
    }
    features = {
        "white noise": any(
            one.noise_is_white and values[one.name]["noise"].any()
            for one in blueprint.cell_populations
        ),
        "noise of unequal time constants": is_noisy and np.ptp(noise_times_ms) > 0,
        "shared noise from several sources": len(sources) > 1,
        "a floor that reflects": any(one.floor_reflects for one in blueprint.populations),
        "cells updated in place": any(one.leads != "none" for one in blueprint.projections),
        "Poisson input that changes in time": any(one.receptor for one in blueprint.stimuli),
        "a start that is an expression": any(
            isinstance(one.start, Formula) for one in blueprint.populations
        ),
    }
    if found := [name for name, is_used in features.items() if is_used]:
        raise ValueError(f"no other simulator is given {' or '.join(found)}")


def _cells(
    blueprint: Blueprint, values: CellValues, realizations: int, seed: int
) -> dict[str, Any]:
    rng, parts = np.random.default_rng(seed), []
    for one in blueprint.cell_populations:
        own, shape = values[one.name], (realizations, one.size)
        start = (
            rng.uniform(own["reset"], own["theta"], shape)
            if one.start is None
            else drawn(one.start, rng, realizations * one.size).reshape(shape)
        )
        parts.append(own | {"leak": np.full(one.size, one.leak), "start": start})
    return {
        stem: np.hstack([part[stem] for part in parts]) for stem in parts[0] if not is_trait(stem)
    }


def _place(blueprint: Blueprint, population: Population) -> dict[str, Any]:
    cells = blueprint.slices()[population.name]
    return {"first": cells.start, "stop": cells.stop, "kind": population.kind}


def _edges_s(simulation: Simulation) -> np.ndarray:
    warmup, recorded = step_counts(simulation)
    return np.arange(-warmup, recorded + 1) * simulation.dt_ms / 1000


def _add_sources(
    arrays: dict[str, Any], blueprint: Blueprint, values: CellValues, simulation: Simulation
) -> dict[str, Any]:
    for stimulus in (one for one in blueprint.inputs if one.fires):
        for name, hz in stimulus.amplitudes.items():
            arrays[f"hz_{name}"] = hz * stimulus.amplitude_factors(name, values[name])
            arrays[f"course_of_{name}"] = stimulus.course(_edges_s(simulation), 0.5)
    for one in blueprint.populations:
        arrays |= {f"{column}_{one.name}": x for column, x in one.spikes.items()}
    return {one.name: _place(blueprint, one) for one in blueprint.populations if one.is_source}


def _add_receptors(
    arrays: dict[str, Any], blueprint: Blueprint, values: CellValues
) -> dict[str, Any]:
    keys = ("name", "tau_decay_ms", "tau_rise_ms", "reversal", "differs")
    for receptor in blueprint.receptors:
        times_ms = []
        for population in blueprint.cell_populations:
            # A population without the receptor may lack the traits that its times use.
            usual = Receptor(receptor.name, receptor.tau_decay_ms, receptor.tau_rise_ms)
            own = receptor if receptor in blueprint.receptors_of(population) else usual
            times_ms.append(own.times_ms(values[population.name]))
        arrays[f"decay_ms_{receptor.name}"], arrays[f"rise_ms_{receptor.name}"] = np.hstack(
            times_ms
        )
    return {one.name: {key: getattr(one, key) for key in keys} for one in blueprint.receptors}


def _add_synapses(
    arrays: dict[str, Any], blueprint: Blueprint, values: CellValues, seed: int
) -> dict[str, Any]:
    cells, projections = blueprint.slices(), list[dict[str, Any]]()
    plasticities: list[tuple[str, ShortTerm]] = []
    for index, one in enumerate(blueprint.projections):
        synapses, k = draw_projection(blueprint, values, index, seed), len(projections)
        weight, plasticity = synapses.whole_weights(), None
        if not (synapses.source.size and np.any(weight)):
            continue
        if one.short_term:
            if (one.source, one.short_term) not in plasticities:
                plasticities.append((one.source, one.short_term))
            plasticity = plasticities.index((one.source, one.short_term))
        arrays[f"source_{k}"] = synapses.source + cells[one.source].start
        arrays[f"target_{k}"] = synapses.target + cells[one.target].start
        arrays[f"weight_{k}"], arrays[f"delay_ms_{k}"] = weight, synapses.delay_ms
        projections.append(
            {"source": one.source, "receptor": one.receptor, "plasticity": plasticity}
        )
    for k, (source, short_term) in enumerate(plasticities):
        arrays |= {f"{key}_{k}": of_each(x, values[source]) for key, x in vars(short_term).items()}
    return {"projections": projections, "plasticities": [source for source, _ in plasticities]}


def _add_inputs(
    arrays: dict[str, Any],
    blueprint: Blueprint,
    values: CellValues,
    simulation: Simulation,
    seed: int,
) -> dict[str, Any]:
    trains, drives = list[dict[str, Any]](), 0
    feeds = zip(feeds_of(blueprint), cell_gains(blueprint, values, seed), strict=True)
    for (stimulus, one), gain in feeds:
        if not (amplitude := stimulus.amplitudes[one.name]):
            continue
        if stimulus.receptor:
            hz = amplitude * stimulus.amplitude_factors(one.name, values[one.name])
            arrays[f"train_hz_{len(trains)}"], arrays[f"train_weight_{len(trains)}"] = hz, gain
            differs = any(np.ptp(x) for x in (hz, gain, values[one.name]["q"]))
            train = {"population": one.name, "receptor": stimulus.receptor, "differs": differs}
            trains.append(train | {"hz": float(hz[0]), "weight": float(gain[0])})
        else:
            arrays[f"gain_{drives}"] = np.zeros(arrays["q"].size)
            arrays[f"gain_{drives}"][blueprint.slices()[one.name]] = amplitude * gain
            arrays[f"course_{drives}"], drives = stimulus.course(_edges_s(simulation)), drives + 1
    return {"trains": trains, "drives": drives}
