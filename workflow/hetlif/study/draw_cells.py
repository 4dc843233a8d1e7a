"""`hetlif.draw_cells`: what a user gives, read and checked for drawing."""

from typing import Any

import xarray as xr

from hetlif.checked import naming_file
from hetlif.errors import InputError, suggestion, warn
from hetlif.metadata import provenance
from hetlif.networks.cell_datasets import drawn_cells
from hetlif.networks.named import NamedNetwork
from hetlif.networks.parameters import Draw
from hetlif.notes import notes_of, with_notes
from hetlif.presets.contradictions import CELL_ROLES
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.presets.quantities import NAMES
from hetlif.presets.regime_cells import draw_regimes_cells, not_a_network
from hetlif.readers.measured_cells import read_headed


def draw_cells(
    network: Network | NamedNetwork,
    sigma_q: float = 0.0,
    sigma_theta: float = 0.0,
    correlation: float | None = None,
    seed: int = 1,
    *,
    pairing: str = "transform",
    measured: Any = None,
    measured_i: Any = None,
    **levels_and_arrays: Any,
) -> xr.Dataset:
    """Return the cells of a network, with each quantity drawn, given or measured.

    Parameters
    ----------
    network : Network or FileNetwork
        One from `network` says itself how its cells differ, and takes only `seed`. One from
        `regime` gives the number of cells, and the means of the log-normal quantities. Cells with
        any of those are refused by a network that has another mean.
    sigma_q, sigma_theta : float
        The paper's levels: q spans 1 +- sigma_q / 2, and theta 1 +- sigma_theta / 5.
    correlation : float or None
        Of q and the E quantity that `correlate` names (theta). None leaves them as drawn.
        One that cannot be reached to within 0.02 is refused.
    seed : int
        Each quantity has a random stream of its own, so adding one moves no other.
    pairing : {"transform", "reorder"}
        "transform" reaches the correlation exactly by changing q's partner: a log-normal one in
        its logarithm, so that it stays positive. "reorder" comes near by re-pairing the values.
    measured, measured_i : Dataset, DataFrame or mapping, optional
        Tables of E and of I cells, as from `read_cells`, with a quantity under either of its
        names, and checked as a file is. Rows are resampled to the population.
        A correlation always re-pairs: it moves whole rows, and parts only q from its row.
    **levels_and_arrays
        Any other heterogeneity parameter, such as `cv_tau_m_e=0.4` or `correlation_i=0.5`, and
        any quantity as one number or one for each cell, such as `offset_i=array`. An array stays
        in its order: if it is q's partner, q is re-paired.

    Returns
    -------
    Dataset
        `q` and `theta` on `cell`, and every other quantity that was drawn or given on `cell` or
        `cell_i`. `correlation_reached`, and `correlation_reached_i` if there is a `q_i`, are the
        sample correlations of q and its partner.
    """
    if isinstance(network, NamedNetwork):
        of_paper = sigma_q, sigma_theta, correlation, pairing != "transform"
        if any(of_paper) or levels_and_arrays or measured is not None or measured_i is not None:
            raise InputError(
                f"the network {network.name} says itself how its cells differ, so give only "
                "seed=. Set its parameters in hetlif.network, or assign to the cells afterwards."
            )
        with naming_file(network.origin):
            cells = drawn_cells(network.blueprint, Draw(seed=seed).seed)
        cells.attrs = provenance(network.attrs()) | cells.attrs
        return with_notes(cells, [*network.table_warnings(), *network.warnings])
    if not isinstance(network, Network):
        raise not_a_network(network)
    known = [*Heterogeneity.model_fields, *NAMES]
    for name in levels_and_arrays:
        if name not in known:
            raise InputError(f"draw_cells takes no {name!r}. {suggestion(name, known)}")
    levels = Heterogeneity.pick(
        levels_and_arrays
        | {"sigma_q": sigma_q, "sigma_theta": sigma_theta}
        | {"correlation": correlation, "pairing": pairing}
    )
    arrays = {name: x for name, x in levels_and_arrays.items() if name in NAMES and x is not None}
    given = {"e": measured, "i": measured_i}
    tables = {CELL_ROLES[name]: read_headed(x, name) for name, x in given.items() if x is not None}
    cells = draw_regimes_cells(network, levels, Draw(seed=seed).seed, tables, arrays)
    warn(*notes_of(cells))
    return cells
