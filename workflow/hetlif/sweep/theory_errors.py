"""How far each theory's rates are from the network's."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label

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
    return {theory: summary for theory, summary in pairs if theory in summary.get("theory", ())}


def predicted_rates(summary: xr.Dataset, theory: str) -> xr.DataArray:
    """Return each E cell's rate by one theory, in Hz."""
    if theory not in summary.get("theory", ()):
        raise InputError(
            f"sweep {summary.attrs['sweep']} lacks the {theory} theory. Add it to its theories."
        )
    return summary.predicted_rate.sel(theory=theory, drop=True)


def median_error(summary: xr.Dataset, theory: str) -> xr.DataArray:
    """Return each point's median over cells of |predicted - simulated| / simulated, in percent.

    A cell that never fired has no relative error and is left out, so a point without spikes is NaN.
    """
    simulated = summary.rate_e.where(summary.rate_e > 0).astype(float)
    errors = 100 * np.abs(predicted_rates(summary, theory) - simulated) / simulated
    known = errors.notnull().any("cell")
    medians = errors.where(known, 0).median("cell").where(known)
    return medians.drop_attrs().assign_attrs(label("median relative error over E cells", "%"))
