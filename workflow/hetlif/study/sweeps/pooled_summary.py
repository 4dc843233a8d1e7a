"""The ISI CVs, Fano factors, count correlations, gains and phases of each point of a sweep."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from hetlif.analysis import pooling
from hetlif.analysis.rates import are_copies
from hetlif.measures import MEASURES
from hetlif.networks.blueprint import Population
from hetlif.networks.sines import gain_unit, sines_into
from hetlif.storage.blueprints import dimensions, layout, of_points
from hetlif.study.sweeps.coordinates import over_points, with_error, with_pulls

_GATHERED = ("rate", "count", "isi_sums", "isi_edges", "response_sin", "response_cos")
# Release 0.2 stored these for each realization, in place of what they are made from.
_UNPOOLED = ("isi_cv", "fano", "count_correlation", "gain", "phase")
POOLED = (*_GATHERED, *_UNPOOLED)
_LEAST_REPEATS = 4

Arrays = dict[str, np.ndarray]


class _Measure(NamedTuple):
    """`parts` has a value for each realization or group of them, whose spread gives the error."""

    value: np.ndarray
    error: np.ndarray
    parts: np.ndarray | None = None


Measures = dict[str, _Measure]


def pooled_summary(sweep: xr.Dataset) -> dict[str, xr.Variable]:
    """Return those measures that the sweep recorded, each with its standard error, `NAME_se`."""
    dims = dimensions(sweep)
    found: dict[str, xr.Variable] = {}
    settings = {name: over_points(sweep, name) for name in ("duration_s", "count_window_ms")}
    settings["is_driven"] = of_points(sweep, lambda one: one.is_driven).values
    shape = settings["duration_s"].shape
    for population in layout(sweep).populations:
        held = settings | {
            stem: sweep[name].transpose(*dims, "realization", ...).values
            for stem in POOLED
            if (name := f"{stem}_{population.name}") in sweep.data_vars
        }
        points = [{name: x[index] for name, x in held.items()} for index in np.ndindex(shape)]
        measured = [_statistics(point) | _responses(point) for point in map(_distinct, points)]
        for stem, first in measured[0].items():
            meaning, units = MEASURES[stem].meaning, MEASURES[stem].units
            name, meaning = f"{stem}_{population.name}", meaning.format(population.label)
            own = [*dims, population.dimension] if first.value.ndim else dims
            values, errors = (
                np.reshape(part, shape + first.value.shape)
                for part in zip(*(point[stem][:2] for point in measured), strict=True)
            )
            if stem.endswith("gain"):
                units, *others = gain_units(sweep, population)
                if others:  # one variable cannot hold gains in several units
                    values, errors = values * np.nan, errors * np.nan
            found |= with_error(name, own, values, errors, meaning, units)
            if not first.value.ndim and first.parts is not None:
                parts = np.broadcast_arrays(*(_pulling(point[stem]) for point in measured))
                found = with_pulls(found, name, np.reshape(parts, (*shape, -1)))
    return found


def gain_units(sweep: xr.Dataset, population: Population) -> list[str]:
    """Return the units of a population's gains at the points of a sweep. Mostly there is one."""
    moved = [one for one in of_points(sweep).values.flat if sines_into(one, population)]
    return sorted({gain_unit(one, population) for one in moved or [layout(sweep)]})


def _pulling(measure: _Measure) -> np.ndarray:
    """Return the parts of a measure, or NaN for a lone one, which has no spread."""
    parts = np.asarray(measure.parts)
    return parts if parts.size > 1 else np.full(1, np.nan)


def _distinct(point: Arrays) -> Arrays:
    """Keep one realization of a population whose realizations are copies."""
    if not are_copies(point["rate"]):
        return point
    return {stem: x[:1] if stem in POOLED else x for stem, x in point.items()}


def _statistics(point: Arrays) -> Measures:
    """Return one point's statistics. NaN pads its cells and windows to those of other points."""
    spikes = np.nan_to_num(np.round(point["rate"] * point["duration_s"]))
    is_driven = bool(point["is_driven"])
    if "count" in point:
        counts = point["count"][..., : np.count_nonzero(~np.isnan(point["count"][0, 0]))]
        if counts.dtype.kind == "f":
            counts = np.nan_to_num(counts)
        fano, correlation = pooling.count_statistics(counts, is_driven)
        cv = pooling.isi_cvs(point["isi_sums"], point["isi_edges"], spikes, is_driven)
    elif "fano" in point:
        # Those estimates stand only where each realization was long, and for counts, undriven.
        is_long = spikes.mean(axis=0) >= pooling.LEAST_SPIKES_ALONE
        windows = 1000 * point["duration_s"] / point["count_window_ms"]
        is_sound = windows >= pooling.LEAST_SPIKES_ALONE and not is_driven
        cv = np.where(is_long, point["isi_cv"], np.nan)
        fano = np.where(is_long & is_sound, point["fano"], np.nan)
        correlation = point["count_correlation"] + 0 * pooling.mean_over_cells(fano, spikes)
    else:
        return {}
    of_cells = {"isi_cv": cv, "fano": fano}
    means = {f"mean_{stem}": pooling.mean_over_cells(x, spikes) for stem, x in of_cells.items()}
    found = of_cells | means | {"count_correlation": correlation}
    return {stem: _Measure(*pooling.estimate(values), values) for stem, values in found.items()}


def _responses(point: Arrays) -> Measures:
    if "response_sin" in point:
        parts = point["response_sin"] + 1j * point["response_cos"]
    elif "gain" in point:
        parts = (point["gain"] * np.exp(1j * np.nan_to_num(point["phase"])))[..., None]
    else:
        return {}
    is_cell = ~np.isnan(point["rate"]).any(axis=0)
    if not is_cell.any():  # an overloaded point has no rates, and so no gains
        parts, is_cell = parts * np.nan, ~is_cell
    # A part without a cycle is NaN. The first is so only if all are.
    has_cycle = ~np.isnan(parts[0, :, 1:]).all(axis=0)
    parts = np.moveaxis(parts[..., np.append(True, has_cycle)], 2, 1)
    # Realizations are sure to be independent, so their parts serve only where they are too few.
    repeats = parts.mean(axis=1) if len(parts) >= _LEAST_REPEATS else np.concatenate(list(parts))
    population = repeats[:, is_cell].mean(axis=1)
    # Among hundreds of cells, the usual chance would let many a phase of mere noise through.
    gains, phases = pooling.gains_and_phases(repeats, 0.001)
    gain, phase = pooling.gains_and_phases(population, 0.025)
    of_each = population.reshape(len(parts), -1).mean(axis=1)
    # Only a resolved gain has a phase along which realizations can be paired.
    along = (of_each * np.exp(-1j * phase.value)).real
    return {
        "gain": _Measure(*gains),
        "phase": _Measure(*phases),
        "population_gain": _Measure(*gain, along),
        "population_phase": _Measure(*phase),
    }
