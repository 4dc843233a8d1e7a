"""How far each theory's rates are from the network's."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from hetlif.metadata import label
from hetlif.sweep.coordinates import at_theory, theories

# The kind of sweep that each theory is judged on. The population solver is run at fewer points.
SWEEP_KINDS = {
    "adiabatic": "correlation",
    "quasi_static": "correlation",
    "population": "population",
    "population_driven": "population",
}


def by_theory(summaries: Mapping[str, xr.Dataset], regime: str) -> dict[str, xr.Dataset]:
    """Return the summary that each theory is judged on, without the theories that were not run."""
    pairs = ((theory, summaries[f"{regime}_{kind}"]) for theory, kind in SWEEP_KINDS.items())
    return {theory: summary for theory, summary in pairs if theory in theories(summary)}


def median_error(summary: xr.Dataset, theory: str) -> xr.DataArray:
    """Return each point's median over cells of |predicted - simulated| / simulated, in percent.

    A cell that never fired has no relative error and is left out, so a point without spikes is NaN.
    """
    simulated = summary.rate_e.where(summary.rate_e > 0).astype(float)
    errors = 100 * np.abs(at_theory(summary, theory).predicted_rate - simulated) / simulated
    known = errors.notnull().any("cell")
    medians = errors.where(known, 0).median("cell").where(known)
    return medians.drop_attrs().assign_attrs(label("median relative error over E cells", "%"))
