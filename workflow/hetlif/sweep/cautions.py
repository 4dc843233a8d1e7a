"""What a reader should know before trusting a sweep."""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from hetlif.activity.runaway import RUNAWAY_HZ
from hetlif.analysis.state import SILENT_HZ
from hetlif.model.cells import CORRELATION_SLACK
from hetlif.sweep.coordinates import distinct_digits, over_points, point_text, sweep_text
from hetlif.sweep.grid import dimensions, varied

POINTS_NAMED = 3
_NUMBER = re.compile(r"(?<![\w.])-?\d[\d,]*(\.\d+)?(e[+-]?\d+)?")


def warnings_of(dataset: xr.Dataset) -> list[str]:
    """Return the warnings that a dataset keeps."""
    return dataset.attrs.get("warnings", "").splitlines()


def with_warnings(dataset: xr.Dataset, more: Sequence[str]) -> xr.Dataset:
    """Return the dataset with these warnings after its own, each once."""
    lines = dict.fromkeys([*warnings_of(dataset), *more])
    return dataset.assign_attrs(warnings="\n".join(lines)) if lines else dataset


def gathered(sweep: xr.Dataset, sources: Sequence[Sequence[xr.Dataset]]) -> list[str]:
    """Return the warnings of each point's datasets, each kind once, with the points it concerns.

    Warnings are of one kind if they differ only in their numbers.
    """
    kinds: dict[str, list[tuple[int, str]]] = {}
    for point, datasets in enumerate(sources):
        for text in dict.fromkeys(text for data in datasets for text in warnings_of(data)):
            kinds.setdefault(_NUMBER.sub("#", text), []).append((point, text))
    lines = []
    for found in kinds.values():
        points, texts = zip(*found, strict=True)
        affected = np.zeros([sweep.sizes[name] for name in dimensions(sweep)], dtype=bool)
        affected.flat[list(points)] = True
        line = f"{sweep_text(sweep)}: {texts[0].rstrip('.')}."
        if where := _where(sweep, affected):
            first = "; the numbers are the first one's" if len(set(texts)) > 1 else ""
            line += f" This is so{where}{first}."
        lines.append(line)
    return lines


def cautions(summary: xr.Dataset) -> list[str]:
    """Return one warning for each kind of trouble, naming the sweep and the first few points."""
    state = over_points(summary, "state")
    loads = [over_points(summary, n) for n in ("euler_load", "euler_load_i") if n in summary]
    overloaded, is_euler = np.fmax.reduce(loads) > 1, over_points(summary, "method") == "euler"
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
        *(
            (
                _correlation_missed(summary, suffix),
                f"the correlation{suffix} asked for was missed by more than {CORRELATION_SLACK:g}",
                f"Read correlation_reached{suffix} instead.",
            )
            for suffix in ("", "_i")
        ),
        (
            overloaded & is_euler,
            "conductances grew so large that dt g / tau_m passed 1",
            "Euler steps overshoot there: lower dt_ms, and compare.",
        ),
        (
            overloaded & ~is_euler,
            "conductances grew so large that dt g / tau_m passed 1",
            "The voltage then moves faster than the steps can follow: lower dt_ms, and compare.",
        ),
    ]
    return [
        f"{sweep_text(summary)}: {what}{_where(summary, affected)}. {advice}"
        for affected, what, advice in troubles
        if affected.any()
    ]


def _correlation_missed(summary: xr.Dataset, suffix: str) -> np.ndarray:
    asked, reached = over_points(summary, f"correlation{suffix}"), f"correlation_reached{suffix}"
    if asked.dtype.kind not in "fi" or reached not in summary:  # fixed at "none"
        return np.zeros(asked.shape, dtype=bool)
    return ~np.isnan(asked) & ~(np.abs(over_points(summary, reached) - asked) <= CORRELATION_SLACK)


def _where(summary: xr.Dataset, affected: np.ndarray) -> str:
    names = dimensions(summary)
    if not names:
        return ""
    indices = np.argwhere(affected)
    if len(indices) == affected.size > POINTS_NAMED:
        return f" at all {affected.size} points"
    grid = summary.drop_vars(summary.data_vars)
    digits = max((distinct_digits(grid[name], 3) for name in varied(grid)), default=3)
    named = [
        point_text(grid.isel(dict(zip(names, index, strict=True))), digits=digits)
        for index in indices[:POINTS_NAMED]
    ]
    more = "; ..." if len(indices) > POINTS_NAMED else ""
    return f" at {len(indices)} of {affected.size} points ({'; '.join(named)}{more})"
