"""The self-consistent theory, solved, checked and labelled."""

from typing import Any

import numpy as np
import xarray as xr

from hetlif.checked import Checked
from hetlif.errors import warn
from hetlif.metadata import provenance
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cells import CellValues
from hetlif.networks.cost import check_memory, extent_of
from hetlif.networks.parameters import Seed
from hetlif.notes import Note, note, notes_of, with_notes
from hetlif.theory.arguments import given_case
from hetlif.theory.case import Case, labelled_rates
from hetlif.theory.declared import THEORIES
from hetlif.theory.self_consistent.arrivals import drawn_wiring
from hetlif.theory.self_consistent.fixed_points import RateEquations, UnsettledError
from hetlif.theory.self_consistent.membranes import membranes_of
from hetlif.theory.self_consistent.timing import with_timing
from hetlif.theory.self_consistent.validity import failures

_LABEL = THEORIES["self_consistent"].label


class _Options(Checked):
    seed: Seed


def self_consistent_rates(network: Any, cells: xr.Dataset, seed: int = 1) -> xr.Dataset:
    """Predict each cell's rate in a network of leaky cells, without simulating it.

    Every cell fires at the rate that its own quantities and its own sources' rates give. That
    takes the rates to be steady. Other kinds of cell, adaptation, a floor, shared noise, recorded
    sources, short-term plasticity and inputs that change in time raise `UnsupportedError`.

    A population's rates are NaN if it hears one that fails, or if one of these holds:

    - A single event moves v by 25% of the way from reset to threshold.
    - A wave in the rates comes back with a gain above 1; or above 0.8, if cells fire like clocks or
      their noise is slow.
    - The timing of its sources changes the mean or the SD of its rates by 30%.
    - Its noise is filtered, and threshold lies 2.2 SDs above the mean voltage.
    - Its noise is 1.5 times as slow as the membrane, unless cells fire like clocks.

    A population below 0.01 Hz is spared most tests, so read such a rate as silence. The search can
    miss a second solution, and the test for a rhythm can miss one within a group. The theory cannot
    foresee a finite network's bursts; a sweep sees them, and gives NaN. The interpolation between
    fast and slow noise was chosen from several, on 200 uncoupled populations.

    Parameters
    ----------
    network : Network or FileNetwork
        From `network`; or from `regime`, with `voltage_floor=False`.
    cells : xarray.Dataset
        From `draw_cells`, or your own.
    seed : int
        Fixes the wiring, which is the one that `simulate` draws from this seed.

    Returns
    -------
    xarray.Dataset
        `rate_<population>` in Hz. Where it finds no fixed point, or more than one, or where its
        assumptions fail for a population, the rates are NaN. A warning in `attrs["warnings"]`
        says why.
    """
    network, case = given_case("self_consistent", network, cells, None)
    seed = _Options(seed=seed).seed
    prediction = predict(case._replace(seed=seed))
    warn(*notes_of(prediction))
    return prediction.assign_attrs(provenance(network.attrs(), {"seed": seed}))


def predict(case: Case) -> xr.Dataset:
    """Return the rates in Hz of each population's cells."""
    blueprint = case.blueprint
    # The theory takes no steps, and so keeps no queue of spikes.
    check_memory(extent_of(blueprint), dt_ms=np.inf, is_here=True)
    rates_hz, causes = _valid_rates_hz(blueprint, case.values, case.known_seed())
    prediction = xr.Dataset()
    for one, own in zip(blueprint.populations, blueprint.slices().values(), strict=True):
        prediction[f"rate_{one.name}"] = labelled_rates(one, rates_hz[own])
    return with_notes(prediction, [one.about(theory=_LABEL) for one in causes])


def _valid_rates_hz(
    blueprint: Blueprint, values: CellValues, seed: int
) -> tuple[np.ndarray, list[Note]]:
    """Return each cell's rate, with NaN where the theory fails, and the causes of those."""
    wiring = drawn_wiring(blueprint, values, seed)
    membranes = membranes_of(blueprint, values, seed)
    network, unknown_hz = (blueprint, membranes, wiring), membranes.source_hz
    try:
        rates_hz, *others = RateEquations(*network).fixed_points()
    except UnsettledError:
        return unknown_hz, [note("no_fixed_point")]
    if others:
        means_hz = {"one_hz": rates_hz.mean(), "other_hz": others[0].mean()}
        return unknown_hz, [note("many_fixed_points", **means_hz)]
    try:
        solution = with_timing(*network, rates_hz)
    except UnsettledError:
        return unknown_hz, [note("fragile_fixed_point")]
    rates_hz, causes = solution.rates_hz.copy(), []
    for index, cause in failures(blueprint, wiring, solution).items():
        population = blueprint.populations[index]
        rates_hz[blueprint.slices()[population.name]] = np.nan
        causes.append(cause.about(population=population.label))
    return rates_hz, causes
