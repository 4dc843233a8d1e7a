"""The levels of heterogeneity in the paper's sweeps."""

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.errors import InputError
from hetlif.figures.plotted import joined
from hetlif.sweep.coordinates import over_points
from hetlif.sweep.grid import dimensions

SIGMA_Q = "$\\sigma_q$"
SIGMA_THETA = "$\\sigma_\\theta$"


def levels(summary: xr.Dataset, least: int = 1) -> list[xr.Dataset]:
    """Return a summary at each step of its dimension `level`, the most heterogeneous first."""
    found = [summary]
    if "level" in dimensions(summary):
        found = [summary.isel(level=index) for index in range(summary.sizes["level"])]
    if len(found) < least:
        raise InputError(
            f"sweep {summary.attrs['sweep']} needs {least} levels of heterogeneity. Give it "
            "vary: {level: {sigma_q: [...], sigma_theta: [...]}}, as in the paper's study."
        )
    return sorted(found, key=lambda level: -sum(sigmas(level)))


def sigmas(level: xr.Dataset) -> tuple[float, float]:
    """Return sigma_q and sigma_theta, or the largest if they vary."""
    q, theta = (float(np.max(over_points(level, name))) for name in ("sigma_q", "sigma_theta"))
    return q, theta


def with_sigmas(level: xr.Dataset, *frames: pd.DataFrame) -> pd.DataFrame:
    """Stack plotted numbers, and put the level's sigmas first."""
    sigma_q, sigma_theta = sigmas(level)
    return joined(frames, sigma_q=sigma_q, sigma_theta=sigma_theta)


def level_text(level: xr.Dataset) -> str:
    """Return a level as a label."""
    q, theta = sigmas(level)
    if q == theta:
        return f"{SIGMA_Q} = {SIGMA_THETA} = {q:.2g}"
    return f"{SIGMA_Q} = {q:.2g}, {SIGMA_THETA} = {theta:.2g}"
