"""The paper's reduced theory (Ly 2015, Sec. 2.6): conductances and noise are both frozen."""

import xarray as xr

from hetlif.networks.blueprint import Population
from hetlif.theory.case import Case
from hetlif.theory.frozen_noise import frozen_noise_rate_hz
from hetlif.theory.reduced import reduced_populations, reduced_prediction


def predict(case: Case, population: Population | None = None) -> xr.Dataset:
    """Return each cell's rate in Hz: r0 / (1 + r0 tau_ref), averaged over g_E, g_I and eta."""
    populations = reduced_populations(case, lambda _: frozen_noise_rate_hz, population)
    return reduced_prediction("adiabatic", case, populations, population)
