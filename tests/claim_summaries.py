"""Constructed summaries of a network that does all that the paper says. No simulation is run."""

import numpy as np
import xarray as xr

from hetlif.networks.pairing import transform
from hetlif.paper import printed as paper

X1 = {"noisy_rhythm": 0.7, "asynchronous": -0.4, "sharp_rhythm": 2.0}
SETTINGS = {"duration_s": 100.0, "realizations": 1, "n_e": 800, "tau_ref_ms": 2}
VARIED = ("level", "seed", "sigma_q", "sigma_theta", "correlation")


def axis(name, values):
    return xr.DataArray(values, coords={name: values})


def ideal_summaries():
    makers = {
        "example": _example,
        "draws": _draws,
        "sigma": _sigma,
        "correlation": _correlation,
        "trend": _trend,
    }
    summaries = {}
    for regime in paper.REGIME_NAMES:
        for kind, make in makers.items():
            name, summary = f"{regime}_{kind}", make(regime)
            summaries[name] = summary.assign_attrs(SETTINGS, sweep=name)
            if "seed" not in summary.dims:
                summaries[f"{name}_draws"] = summaries[name].expand_dims(seed=[1, 2, 3])
    for summary in summaries.values():
        varied = [name for name in summary.dims if name in VARIED]
        summary.attrs = summary.attrs | {
            "dimensions": " ".join(varied),
            "varied": " ".join(n for n in VARIED[1:] if n in summary.coords),
        }
    return summaries


def _with_levels(variables, sigmas):
    return xr.Dataset(variables).assign_coords(
        level=[0, 1], sigma_q=("level", sigmas), sigma_theta=("level", sigmas)
    )


def _printed(regime):
    return {
        f"{name}_{population.lower()}": xr.DataArray(
            [getattr(paper.TABLE_3[regime, population, cells], name) for cells in paper.SIGMA],
            dims="level",
        )
        for name in paper.Rates._fields
        for population in "EI"
    }


def _example(regime):
    level = xr.DataArray([1.0, 1.0], dims="level")
    frequency = axis("frequency", np.arange(1001) / 2)
    peak = (regime in paper.RHYTHMS) * np.exp(-((frequency - 32) ** 2) / 4)
    rates = level * xr.DataArray([5.0, 10.0, 20.0], dims="example_cell")
    measures = {
        "population_spectrum": level * (0.01 + peak),
        "cell_rate": rates,
        "cell_spectrum": rates + peak,
        "fano_factor": level * xr.ones_like(axis("window_ms", np.arange(2.0, 51))),
    }
    return _with_levels(_printed(regime) | measures, [0, 1])


def _draws(regime):
    """Ten draws, whose SD is 0.2 Hz in every statistic."""
    seed = axis("seed", np.arange(1, 11))
    offset = 0.2 * (seed - seed.mean()) / seed.std(ddof=1)
    variables = {name: values + offset for name, values in _printed(regime).items()}
    variables["x1"] = xr.full_like(variables["mean_e"], X1[regime])
    variables["peak_prominence"] = xr.full_like(variables["x1"], 1 + 99 * (regime in paper.RHYTHMS))
    variables["spectrum"] = (
        _example(regime).population_spectrum.variable * xr.ones_like(seed).variable
    )
    return _with_levels(variables, [0, 1]).assign_coords(frequency=_example(regime).frequency)


def _sigma(regime):
    total = axis("sigma_q", np.linspace(0, 1, 10)) + axis("sigma_theta", np.linspace(0, 1, 10))
    ranges = 2 + total * (2 if regime == "asynchronous" else 9)
    return xr.Dataset(
        {"range_e": ranges, "predicted_range": ranges.expand_dims(theory=["adiabatic"])}
    )


def _correlation(regime):
    correlation = axis("correlation", np.linspace(-0.9, 0.9, 7))
    sigma = xr.DataArray([1, 4 / 9], dims="level")
    rising = 0.5 + paper.TREND[regime] * correlation / 1.8
    ranges = sigma * (2 + rising * (4 if regime == "asynchronous" else 18))
    q, other = np.random.default_rng(0).uniform(-0.5, 0.5, (2, 200))
    theta = [transform(q, 0.3 * other, value) for value in correlation.values]
    simulated = {"min": 20 - ranges / 2, "max": 20 + ranges / 2, "range": ranges}
    error = 1.1 if regime == "sharp_rhythm" else 1.5
    variables = {
        "q": 1 + sigma * xr.ones_like(correlation) * xr.DataArray(q, dims="cell"),
        "theta": 1 + sigma * xr.DataArray(theta, dims=("correlation", "cell")),
        "x1": xr.full_like(ranges, X1[regime]),
        "range_e_se": xr.full_like(ranges, 0.01),
        "rhythm_index_range": sigma * (2 - correlation),
    }
    index = variables["theta"] * (1 + 0.8 * variables["q"])
    variables["asynchronous_index_range"] = index.max("cell") - index.min("cell")
    for name, values in simulated.items():
        variables[f"{name}_e"] = values
        variables[f"predicted_{name}"] = (error * values).expand_dims(theory=["adiabatic"])
    return _with_levels(variables, sigma.values)


def _trend(regime):
    seed, correlation = axis("seed", np.arange(1, 11)), axis("correlation", [-0.9, 0.9])
    return xr.Dataset({"range_e": 20 + paper.TREND[regime] * correlation * (10 + seed / 10)})
