"""What a reader should know before trusting a sweep."""

import numpy as np
import xarray as xr

from hetlif.activity.runaway import RUNAWAY_HZ
from hetlif.analysis.state import SILENT_HZ
from hetlif.model.cells import CORRELATION_SLACK
from hetlif.sweep.coordinates import over_points, point_text
from hetlif.sweep.grid import dimensions

POINTS_NAMED = 3


def cautions(summary: xr.Dataset) -> list[str]:
    """Return one warning for each kind of trouble, naming the sweep and the first few points."""
    state = over_points(summary, "state")
    troubles = [
        (
            state == "silent",
            f"the E cells are silent (below {SILENT_HZ:g} Hz)",
            "Their range and SD say nothing about heterogeneity.",
        ),
        (
            state == "runaway",
            f"the E cells run away (to {RUNAWAY_HZ:g} Hz, or refractory half of the time)",
            "Their rates reflect the refractory period more than the input.",
        ),
        (
            _correlation_missed(summary),
            f"the correlation asked for was missed by more than {CORRELATION_SLACK:g}",
            "Read correlation_reached instead.",
        ),
        (
            over_points(summary, "euler_load") > 1,
            "conductances grew so large that dt g / tau_m passed 1",
            "Euler steps overshoot there: lower dt_ms, and compare.",
        ),
    ]
    return [
        f"sweep {summary.attrs['sweep']}: {what}{_where(summary, affected)}. {advice}"
        for affected, what, advice in troubles
        if affected.any()
    ]


def _correlation_missed(summary: xr.Dataset) -> np.ndarray:
    reached, asked = (over_points(summary, name) for name in ("correlation_reached", "correlation"))
    if asked.dtype.kind not in "fi":  # fixed at "none"
        return np.zeros(asked.shape, dtype=bool)
    return ~np.isnan(asked) & ~(np.abs(reached - asked) <= CORRELATION_SLACK)


def _where(summary: xr.Dataset, affected: np.ndarray) -> str:
    names = dimensions(summary)
    if not names:
        return ""
    indices = np.argwhere(affected)
    named = [
        point_text(summary.isel(dict(zip(names, index, strict=True))))
        for index in indices[:POINTS_NAMED]
    ]
    more = "; ..." if len(indices) > POINTS_NAMED else ""
    return f" at {len(indices)} of {affected.size} points ({'; '.join(named)}{more})"
