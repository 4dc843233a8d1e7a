"""Simulating what a fit found."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import InputError, suggestion, warn
from hetlif.fits.bank import requests_of, with_cells
from hetlif.fits.planning.priors import CHANGES
from hetlif.metadata import label
from hetlif.networks.parameters import Simulation
from hetlif.notes import notes_of
from hetlif.study.networks import Tables
from hetlif.study.route import run_points

_TABLE = "table_"


def simulate_fit(
    fit: xr.Dataset,
    condition: str | None = None,
    *,
    rival: str | None = None,
    simulation: int = 0,
    record: Collection[str] = (),
    **settings: Any,
) -> xr.Dataset:
    """Simulate a network that fits the recording, with its cells, wiring and nuisances.

    Parameters
    ----------
    fit : xarray.Dataset
        From `fit` or `explain`, or their file.
    condition, rival : str
        Which of them, if there are several.
    simulation : int
        Which draw from the posterior: from 0, the nearest to the recording, to 19.
    record : collection of str
        As in `simulate`.
    **settings
        Simulation parameters, such as `duration_s`. By default they are the fit's.

    Returns
    -------
    xarray.Dataset
        A run, as from `simulate`. Its attributes hold the parameters, and the size of each spread
        that its rival or its nuisances gave to the cells.
    """
    if not isinstance(fit, xr.Dataset) or "model_share" not in fit:
        raise InputError("this takes a fit. One from release 0.2 must be fitted again.")
    if "rival" in fit.dims or rival is not None:
        fit = fit.sel(rival=_one_of(fit, "rival", rival))
    if not fit["adequate"]:
        raise InputError("this model does not fit the recording. Choose one that is adequate.")
    if simulation not in range(fit.sizes["simulation"]):
        raise InputError(f"simulation: give a number from 0 to {fit.sizes['simulation'] - 1}.")
    one = fit.sel(condition=_one_of(fit, "condition", condition)).isel(simulation=simulation)
    specification = json.loads(fit.attrs.get("specification") or fit["specification"].item())
    tables: dict[str, dict[str, np.ndarray]] = {}
    for name in (name for name in map(str, fit.data_vars) if name.startswith(_TABLE)):
        _, key, column = name.split("_", 2)
        tables.setdefault(key, {})[column] = fit[name].values
    shares = one["model_share"].dropna("setting").values.tolist()
    requests = list(requests_of(specification, tables, int(one["model_draw"]), shares))
    request = with_cells(requests[int(one["condition_place"])])
    own = {**request.parameters, "realizations": len(request.realizations)}
    changed = Simulation.pick(own).replace(**settings)
    first = int(one["condition_place"]) * changed.realizations
    request = request._replace(
        parameters=own | dict(changed),
        realizations=range(first, first + changed.realizations),
        record=record,  # type: ignore[arg-type]
    )
    (run,) = run_points([request])
    warn(*notes_of(run))
    named = specification["conditions"][int(one["condition_place"])].get("named", {})
    spreads = {x.replace(" ", "_"): y for x, y in own.items() if " " in x and x != CHANGES}
    return run.assign_attrs(named | spreads)


def stored_tables(tables: Tables) -> dict[str, Any]:
    """Return a model's tables as variables, so that its fit is all that a simulation needs."""
    return {
        (name := f"{_TABLE}{key}_{column}"): (f"{name}_row", values, label("column of a table"))
        for key, columns in tables.items()
        for column, values in columns.items()
    }


def _one_of(fit: xr.Dataset, dimension: str, name: str | None) -> str:
    names = np.atleast_1d(fit.coords.get(dimension, [])).tolist()
    if name is None and len(names) == 1:
        return names[0]
    if name not in names:
        raise InputError(f"{dimension}: name one of this fit's. {suggestion(str(name), names)}")
    return str(name)
