"""How a sweep's points are laid out in its dataset."""

from collections.abc import Collection

import xarray as xr

from hetlif.metadata import BEFORE_DECLARED, DIMENSION_OF, provenance
from hetlif.networks.parameters import Draw, Simulation
from hetlif.presets.parameters import PARAMETERS
from hetlif.storage.blueprints import changing, dimensions, refuse_dropped

_DEFAULTS = provenance(
    {name: group.model_fields[name].default for name, group in PARAMETERS.items()}, BEFORE_DECLARED
)


def as_written(sweep: xr.Dataset) -> list[str]:
    """Return those dimensions in the order of the study's `vary`, or else the longest first."""
    longest_first = sorted(dimensions(sweep), key=sweep.sizes.__getitem__)[::-1]
    keys = (DIMENSION_OF.get(key, key) for key in sweep.attrs.get("vary_order", "").split())
    written = [name for name in keys if name in longest_first]
    return list(dict.fromkeys(written + longest_first))


def varied(sweep: xr.Dataset) -> list[str]:
    """Return the parameters and labels that the study varied, unless a selection dropped them."""
    return [name for name in sweep.attrs.get("varied", "").split() if name in sweep.coords]


def implied(sweep: xr.Dataset) -> list[str]:
    """Return the parameters that differ only because the regime does."""
    return [name for name in sweep.attrs.get("implied", "").split() if name in sweep.coords]


def members(sweep: xr.Dataset, dimension: str) -> list[str]:
    """Return the parameters that move along a dimension: itself, or those of a named one."""
    return [name for name in varied(sweep) if sweep[name].dims == (dimension,)]


def setting(sweep: xr.Dataset, name: str) -> xr.Variable:
    """Return a parameter or label, varied or fixed. One newer than the file has its default.

    In an old file a named dimension may bear a parameter's name, so a coordinate proves nothing.
    """
    refuse_dropped(sweep, [name])
    if name in changing(sweep):
        return sweep[name].variable
    return xr.Variable((), sweep.attrs[name] if name in sweep.attrs else _DEFAULTS[name])


def declared(sweep: xr.Dataset) -> list[str]:
    """Return the sweep's parameters that hetlif declares."""
    return declared_beside({*map(str, sweep.attrs), *changing(sweep)})


def declared_beside(labels: Collection[str]) -> list[str]:
    """Return the parameters that hetlif declares, for a sweep that sets these labels.

    A `network` declares its own, even where one has the name of a regime's.
    """
    if "network" in labels:
        return [*Simulation.model_fields, *Draw.model_fields]
    return [*PARAMETERS]
