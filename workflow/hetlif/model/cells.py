"""The E cells as a dataset."""

import warnings

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label, provenance
from hetlif.model.heterogeneity import check_cells, draw, pearson
from hetlif.model.parameters import Draw, Heterogeneity, Network

CORRELATION_SLACK = 0.02


def draw_cells(
    network: Network,
    sigma_q: float = 0.0,
    sigma_theta: float = 0.0,
    correlation: float | None = None,
    seed: int = 1,
    *,
    pairing: str = "transform",
    measured: xr.Dataset | None = None,
) -> xr.Dataset:
    """Return the input strength `q` and the threshold `theta` of each E cell, on `cell`.

    `correlation=None` leaves them as drawn. Otherwise `pairing="transform"` reaches it exactly by
    changing theta, and "reorder" nearly, by re-pairing the values. `measured`, from `read_cells`,
    replaces what it holds, and is always re-paired. The result records `correlation_reached`.
    """
    _check_network(network)
    levels = Heterogeneity(
        sigma_q=sigma_q, sigma_theta=sigma_theta, correlation=correlation, pairing=pairing
    )
    seed = Draw(seed=seed).seed
    columns = {
        name: measured[name].values
        for name in ("q", "theta")
        if measured is not None and name in measured
    }
    if measured is not None:
        if not columns or not measured.sizes.get("cell"):
            raise InputError("measured holds no q or theta on 'cell'. Make it with read_cells.")
        levels = levels.replace(pairing="reorder")
    q, theta = draw(network.n_e, levels, seed, columns)
    reached = pearson(q, theta)
    if levels.correlation is not None and abs(reached - levels.correlation) > CORRELATION_SLACK:
        warnings.warn(
            f"re-pairing reached a correlation of {reached:.3f}, not {levels.correlation:g}",
            stacklevel=2,
        )
    return xr.Dataset(
        {
            "q": ("cell", q, label("input strength")),
            "theta": ("cell", theta, label("threshold")),
            "correlation_reached": ((), reached, label("sample correlation of q and theta")),
        },
        coords={"cell": ("cell", np.arange(network.n_e), label("E cell"))},
        attrs=provenance({"n_e": network.n_e, "seed": seed}, dict(levels)),
    )


def cell_arrays(network: Network, cells: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Return q and theta in float64, after checking that they suit the network."""
    _check_network(network)
    for name in ("q", "theta"):
        if (
            not isinstance(cells, xr.Dataset)
            or name not in cells
            or cells[name].shape != (network.n_e,)
        ):
            raise InputError(
                f"cells must hold {name} for each of the network's {network.n_e} E cells. "
                "Draw them for this network with draw_cells."
            )
    q, theta = cells["q"].values.astype(float), cells["theta"].values.astype(float)
    check_cells(q, theta)
    return q, theta


def _check_network(network: object) -> None:
    if not isinstance(network, Network):
        raise InputError(f"{str(network)[:40]!r} is not a network. Make one with hetlif.regime.")
