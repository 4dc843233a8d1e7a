"""What a reader should know before trusting a sweep: each kind of trouble once, with its points."""

from collections.abc import Sequence
from itertools import chain, product

import numpy as np
import xarray as xr

from hetlif.analysis.state import SILENT_HZ
from hetlif.notes import Note, note, note_attrs, notes_of
from hetlif.simulation.departures import RUNAWAY_HZ
from hetlif.storage.blueprints import dimensions, layout, of_points
from hetlif.study.sweeps.causes_of_nan import causes_of_nan
from hetlif.study.sweeps.coordinates import distinct_digits, over_points, point_text, sweep_text
from hetlif.study.sweeps.grid import varied

POINTS_NAMED = 3


def point_warnings(sweep: xr.Dataset, sources: Sequence[Sequence[xr.Dataset]]) -> list[Note]:
    """Return the warnings of each point's datasets. Those that differ only in numbers are one."""
    kinds: dict[tuple[str, ...], list[tuple[int, Note]]] = {}
    for point, datasets in enumerate(sources):
        for one in chain.from_iterable(map(notes_of, datasets)):
            kinds.setdefault(one.kind, []).append((point, one))
    told = []
    for found in kinds.values():
        points, notes = zip(*found, strict=True)
        affected = np.zeros([sweep.sizes[name] for name in dimensions(sweep)], dtype=bool)
        affected.flat[list(points)] = True
        first = notes[0]._replace(numbers_vary=len(set(map(str, notes))) > 1)
        told.append((first, affected))
    return _located(sweep, told)


def is_overloaded(summary: xr.Dataset) -> xr.Variable:
    """Return at which points the step was too long for the cells' input."""
    if "substeps" in summary:
        return xr.Variable(dimensions(summary), np.isnan(over_points(summary, "substeps")))
    # Runs that 0.3 stored did not judge their step. Both methods failed where a load passed 1.
    loads = [over_points(summary, str(n)) > 1 for n in summary if str(n).startswith("euler_load")]
    return xr.Variable(dimensions(summary), np.any([np.zeros(summary.state.shape), *loads], axis=0))


def cautions(summary: xr.Dataset) -> list[Note]:
    """Return a warning for each kind of trouble that a summary shows, naming its first points."""
    found = []
    for code, limit_hz in (("silent", SILENT_HZ), ("runaway", RUNAWAY_HZ)):
        for population in layout(summary).cell_populations:
            warning = note(code, population=population.label, limit_hz=limit_hz)
            found.append((warning, over_points(summary, f"state_{population.name}") == code))
    return _located(summary, [*found, (note("overloaded"), is_overloaded(summary).values)])


def without_expected(summary: xr.Dataset) -> xr.Dataset:
    """Drop the warnings that the sweep lists under `expected_warnings`."""
    expected = summary.attrs.get("expected_warnings", "").split()
    notes = notes_of(summary)
    of_notes = note_attrs(notes)
    others = {key: x for key, x in summary.attrs.items() if key not in of_notes}
    kept = [one for one in notes if one.code not in expected]
    return summary.drop_attrs(deep=False).assign_attrs(others | note_attrs(kept))


def unmeasured(sweep: xr.Dataset, summary: xr.Dataset) -> list[Note]:
    """Return the cause of each NaN among the measures that pool a sweep's realizations."""
    is_driven = of_points(summary, lambda one: one.is_driven).values
    is_alone = is_driven & (sweep.sizes["realization"] == 1)
    of_counts = _lacks(summary, "mean_fano", "count_correlation") & ~is_alone
    fano = f"fano_{layout(summary).populations[0].name}"
    too_few = note("unpooled" if fano in sweep else "few_spikes")
    found = [
        (note("one_realization"), is_alone & (fano in summary or "fano_factor" in summary)),
        (too_few, _lacks(summary, "mean_isi_cv") | of_counts),
    ]
    return _located(summary, found + causes_of_nan(sweep, summary))


def _lacks(summary: xr.Dataset, *stems: str) -> np.ndarray:
    """Return at which points one of these measures is NaN for cells that fire."""
    found = np.zeros(summary.state.shape, dtype=bool)
    for population, stem in product(layout(summary).cell_populations, stems):
        if (name := f"{stem}_{population.name}") in summary:
            fires = over_points(summary, f"mean_{population.name}") >= SILENT_HZ
            found |= fires & np.isnan(over_points(summary, name))
    return found


def _located(sweep: xr.Dataset, found: Sequence[tuple[Note, np.ndarray]]) -> list[Note]:
    """Return each warning that affects any point, with the sweep's name and those points."""
    return [
        one._replace(subject=sweep_text(sweep), where=_where(sweep, affected))
        for one, affected in found
        if affected.any()
    ]


def _where(sweep: xr.Dataset, affected: np.ndarray) -> str:
    names, indices = dimensions(sweep), np.argwhere(affected)
    if not names:
        return ""
    if len(indices) == affected.size > POINTS_NAMED:
        return f" at all {affected.size} points"
    grid = sweep.drop_vars(sweep.data_vars)
    digits = max((distinct_digits(grid[name], 3) for name in varied(grid)), default=3)
    named = [
        point_text(grid.isel(dict(zip(names, index, strict=True))), digits=digits)
        for index in indices[:POINTS_NAMED]
    ]
    more = "; ..." if len(indices) > POINTS_NAMED else ""
    return f" at {len(indices)} of {affected.size} points ({'; '.join(named)}{more})"
