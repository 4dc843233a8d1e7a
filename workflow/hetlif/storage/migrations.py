"""What the files of earlier releases lack, added to them as they are loaded."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import DIMENSION_OF, label
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.presets.translator import blueprint_of

# How the parameters begin that summaries and figures read in a Blueprint.
_READ_FROM_BLUEPRINTS = ("n_e", "n_i", "tau_m_ms", "tau_ref_ms", "g_det", "stimulus_")


def with_todays_dimensions(dataset: xr.Dataset) -> xr.Dataset:
    """Rename the dimensions that 0.2 named after a varied parameter, which stays a coordinate."""
    for old, new in DIMENSION_OF.items():
        if old in dataset.dims and old in dataset.attrs.get("varied", "").split():
            dataset = dataset.rename({old: new}).assign_coords(
                {old: (new, dataset[old].values, dataset[old].attrs)}
            )
            names = dataset.attrs["dimensions"].split()
            dataset.attrs["dimensions"] = " ".join(new if name == old else name for name in names)
    return dataset


def blueprints_from_parameters(dataset: xr.Dataset) -> xr.Variable:
    """Return each point's Blueprint as JSON, for a dataset of the paper's network that lacks it.

    Up to 0.3 those held only their flat parameters. One that they do not record had its default.
    """
    known = {*Network.model_fields, *Heterogeneity.model_fields}
    grid = [name for name in dataset.attrs.get("dimensions", "").split() if name in dataset.dims]
    shape = {name: dataset.sizes[name] for name in grid}
    changing = f"{dataset.attrs.get('varied', '')} {dataset.attrs.get('implied', '')}".split()
    for name in changing:
        if name.startswith(_READ_FROM_BLUEPRINTS) and name not in dataset.coords:
            raise InputError(
                f"the selection dropped the value of {name}. Select without drop=True."
            )
    columns = {
        name: dataset.variables[name].set_dims(shape).values
        for name in changing
        if name in known and name in dataset.coords
    }
    fixed = {name: value for name, value in dataset.attrs.items() if name in known}
    # 0.2 did not record when a waveform was on.
    waveform_s = tuple(dataset.attrs.get(f"waveform_{end}_s", np.nan) for end in ("start", "stop"))
    texts = np.empty(tuple(shape.values()), object)
    for index in np.ndindex(texts.shape):
        values = fixed | {name: column.item(index) for name, column in columns.items()}
        texts[index] = _as_json(tuple(values.items()), waveform_s)
    return xr.Variable(grid, texts, label("network"))


@lru_cache(2**10)
def _as_json(recorded: tuple[tuple[str, Any], ...], waveform_s: tuple[float, float]) -> str:
    """NetCDF has "none" or NaN for None, which is a default."""
    values = {name: value for name, value in recorded if str(value) not in ("none", "nan")}
    blueprint = blueprint_of(Network.pick(values), Heterogeneity.pick(values))
    if values.get("stimulus_kind") == "waveform":
        (stimulus,) = blueprint.inputs
        start_s, stop_s = np.clip(waveform_s, stimulus.start_s, stimulus.stop_s).tolist()
        blueprint = replace(blueprint, inputs=(replace(stimulus, start_s=start_s, stop_s=stop_s),))
    return blueprint.as_json()
