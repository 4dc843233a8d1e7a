"""Stage 4: the quasi-static theory."""

import xarray as xr

from hetlif.jobs.job import Job
from hetlif.model.parameters import Network
from hetlif.steps.predicting import predict_sweep
from hetlif.steps.reading import load_shared
from hetlif.theory.quasi_static import quasi_static_rates, rate_slopes


def run(job: Job) -> None:
    """Write the predicted rates of a sweep's points, and their slopes in q and theta."""

    def predict(index: int, network: Network, cells: xr.Dataset, density: xr.Dataset) -> xr.Dataset:
        point = (network, cells, density, load_shared(job.arguments["tables"][index]))
        return rate_slopes(*point).assign(rate_e=quasi_static_rates(*point))

    predict_sweep(job, predict)
