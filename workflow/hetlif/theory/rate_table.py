"""The entries of the rate lattices that most networks need, as a dataset that can be kept.

Any other entry is solved when it is first wanted, so a table saves time and never changes a result.
"""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label, provenance
from hetlif.theory.arguments import named_network
from hetlif.theory.case import Case
from hetlif.theory.cell import RateFunction, Reference, reference_cell
from hetlif.theory.declared import reference_cells
from hetlif.theory.lattice import (
    LOWEST_Z,
    Node,
    entry,
    lattice_cell,
    lattice_rate_hz,
    position,
)

# These cover z up to 50, a leak up to 66, and theta from 0.67 to 1.49.
_AXES = {"z": range(LOWEST_Z, 16), "leak": range(-1, 8), "theta": range(-2, 3)}
_POSITIONS = dict(zip(_AXES, position(tuple(map(np.array, _AXES.values()))), strict=True))
_NODES: list[Any] = list(itertools.product(*_AXES.values()))
_MEANINGS = {
    "z": "mean voltage above threshold, in SDs of the voltage",
    "leak": "total conductance, with the leak",
    "theta": "threshold",
}
_REMEDY = "Make one with rate_table(network), or leave the table out."


def rate_table(network: Any) -> xr.Dataset:
    """Solve the single-cell rates that the quasi-static theory needs for most networks.

    Parameters
    ----------
    network : Network or FileNetwork
        Only its cells' time constants, noise and floor matter, and their way to threshold.

    Returns
    -------
    xarray.Dataset
        What `predict_rates` takes as `table`, for any network that agrees in those.
    """
    return solved_table(reference_cells(named_network(network).blueprint))


def solved_table(inputs: Mapping[str, Any]) -> xr.Dataset:
    """Return the table for what `rate_table_inputs` gave."""
    populations = inputs["populations"]
    entries = np.full((len(populations), len(_NODES)), np.nan)
    for row, population in enumerate(populations):
        cell = lattice_cell(Reference(**population["reference"]))
        for column, node in enumerate(_NODES):
            _, leak, theta = position(node)
            if (theta == 1 or population["thresholds_differ"]) and cell.is_noisy(leak, theta):
                entries[row, column] = entry(cell, node)
    shape = len(populations), *map(len, _AXES.values())
    attrs = label("log of the passage time in ms times a Gaussian share; NaN if it is not solved")
    return xr.Dataset(
        {"log_passage": (("reference", *_AXES), entries.reshape(shape), attrs)},
        {name: (name, _POSITIONS[name], label(text)) for name, text in _MEANINGS.items()},
        provenance({"references": json.dumps([one["reference"] for one in populations])}),
    )


def stationary_rate(reference: Reference, table: xr.Dataset | None = None) -> RateFunction:
    """Return the function that gives the stationary rate of cells like this reference."""
    known: dict[Node, float] = {}
    if table is not None:
        for tabulated, entries in _lattices(table):
            if tabulated == reference:
                known |= entries
    cell = lattice_cell(reference)
    return partial(
        lattice_rate_hz,
        cell,
        cache(lambda node: known[node] if node in known else entry(cell, node)),
    )


def check_table(case: Case) -> None:
    """Refuse a table that serves none of a network's populations."""
    if case.table is None:
        return
    theirs = [reference for reference, _ in _lattices(case.table)]
    ours = [reference_cell(one, case.values[one.name]) for one in case.blueprint.populations]
    if not set(theirs) & set(ours):
        name = next(x for x in Reference._fields if getattr(theirs[0], x) != getattr(ours[0], x))
        raise InputError(f"table was made for cells with another {name}. {_REMEDY}")


def _lattices(table: Any) -> Iterator[tuple[Reference, dict[Node, float]]]:
    """Yield each reference cell of a table with its entries, after checking the table."""
    variables = table.variables if isinstance(table, xr.Dataset) else {}
    has_axes = all(
        name in variables
        and variables[name].shape == axis.shape
        and np.allclose(variables[name].values, axis)
        for name, axis in _POSITIONS.items()
    )
    if "log_passage" not in variables or not has_axes:
        raise InputError(f"table is not a whole rate table. {_REMEDY}")
    if "sigma_e" in table.attrs:
        table = _from_release_0_3(table)
    references = json.loads(table.attrs.get("references", "[]"))
    if len(references) != table.sizes.get("reference"):
        raise InputError(f"table is not a whole rate table. {_REMEDY}")
    rows = table["log_passage"].transpose("reference", *_AXES).values.reshape(len(references), -1)
    for reference, row in zip(references, rows.tolist(), strict=True):
        solved = {node: one for node, one in zip(_NODES, row, strict=True) if math.isfinite(one)}
        yield Reference(**reference), solved


def _from_release_0_3(table: xr.Dataset) -> xr.Dataset:
    """Up to 0.3 a table had the paper's parameters, and any I cells' entries at theta = 1."""
    made = table.attrs
    reference = Reference(
        tau_m_ms=float(made["tau_m_ms"]),
        tau_ref_ms=float(made["tau_ref_ms"]),
        noise=float(made["sigma_e"]),
        tau_noise_ms=None if made.get("noise_kind") == "white" else float(made["tau_noise_ms"]),
        floor=float(made["reversal_i"]) if made["voltage_floor"] == "true" else None,
    )
    references, parts = [reference], [table["log_passage"]]
    if "log_passage_i" in table:
        references.append(reference._replace(noise=float(made["sigma_i"])))
        parts.append(table["log_passage_i"].where(table["theta"] == 1))
    return xr.Dataset(
        {"log_passage": xr.concat(parts, "reference")},
        attrs={"references": json.dumps([one._asdict() for one in references])},
    )
