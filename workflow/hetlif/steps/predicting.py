"""What the theories that average over the conductance density share."""

from collections.abc import Callable
from pathlib import Path

import xarray as xr

from hetlif.analysis.packing import unpack_density
from hetlif.jobs.job import Job
from hetlif.metadata import provenance
from hetlif.model.parameters import Network
from hetlif.steps.reading import network_and_cells
from hetlif.storage import load, save

Predictor = Callable[[int, Network, xr.Dataset, xr.Dataset], xr.Dataset]


def predict_sweep(job: Job, predict: Predictor) -> None:
    """Write `predict(index, network, cells, density)` for each point, on `point`."""
    packed = load(job.arguments["density"])
    predictions = []
    for index, point in enumerate(job.arguments["points"]):
        density = unpack_density(packed, index)
        density.attrs = provenance(point["parameters"])
        prediction = predict(index, *network_and_cells(point), density)
        predictions.append(prediction.reset_coords(drop=True))
    gathered = xr.concat(predictions, "point", join="outer")
    gathered.attrs = packed.attrs
    save(gathered, Path(job.name))
