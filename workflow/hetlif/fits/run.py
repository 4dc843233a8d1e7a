"""A whole fit in one call, for notebooks."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from hetlif.errors import warn
from hetlif.fits.bank import simulate_bank
from hetlif.fits.inference import infer
from hetlif.io.sources import Source, source_name
from hetlif.model.checked import Problems
from hetlif.notes import notes_of
from hetlif.study.fits.plan import FitPlan, plan_fit
from hetlif.study.fits.schema import Fit
from hetlif.study.loading import resolve_regimes
from hetlif.study.route import checked_cores
from hetlif.study.schema import StudyFile

_DRAWS_PER_PART = 8

# The parts of the latest bank, by its specification and their range of draws.
_parts: dict[tuple[str, range], xr.Dataset] = {}


def fit(
    file: Source,
    conditions: Mapping[str, Any],
    free: Mapping[str, Any] | None = None,
    *,
    fixed: Mapping[str, Any] | None = None,
    draws: int = 1024,
    nuisance: bool = True,
    simulation: Mapping[str, Any] | None = None,
    seed: int = 1,
    regimes: Mapping[str, Mapping[str, Any]] | None = None,
    cell: str | Sequence[str] = (),
    condition: str | None = None,
    rate: str | None = None,
    sheet: str | int | None = None,
    where: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    cores: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Infer parameters of the network from recorded rates, as an entry of `fits` does.

    The latest bank of simulations stays in memory, so another table with the same conditions
    and priors takes seconds, and an interrupted fit goes on where it stopped.

    Parameters
    ----------
    file
        A text file, a workbook or a table in memory: a row for each cell, and rates in Hz.
    conditions
        For each column, its `regime` and, if wanted, a `fixed` and a `free` of its own:
        ``{"quiet": {"regime": "asynchronous"}, "active": {"regime": "sharp_rhythm"}}``.
    free
        The parameters to infer, each with the bounds of its uniform prior.
    fixed
        Parameters that differ from the regimes in every condition.
    draws
        The number of networks to draw from the priors and simulate: 64 or more for each parameter.
    nuisance
        Whether each cell quantity whose spread is neither free nor fixed gets a small, unknown
        one, with a CV up to 0.2. If not, it is taken to be the same in every cell.
    simulation
        Simulation parameters. `duration_s`, the length of the recording, is required.
    seed
        The seed of the draws and of their networks.
    regimes
        Named networks of your own for the conditions, as in a study file.
    cell, condition, rate
        The columns of a long table, which has a row for each cell and condition. `cell` may list
        several that name a cell together.
    sheet, where, encoding
        The sheet and the rows to read, and a text file's encoding, as in `read_cells`.
    cores
        The number of processes, which changes no number. By default all cores are used.
    progress
        Whether to show a progress bar. By default a notebook or terminal gets one.

    Returns
    -------
    xarray.Dataset
        `adequate`, false if the model cannot give such rates; on `parameter`, the `median`, the
        90% interval from `low` to `high`, `identified` and the measured `coverage`; and the
        `posterior` samples. The estimates are NaN if the fit is inadequate or their coverage is
        too low. Write `fit["median"]`, as `fit.median` is xarray's own method.
    """
    entry = Fit(
        file=source_name(file),
        conditions=conditions,
        free=free,
        fixed=fixed,
        draws=draws,
        nuisance=nuisance,
        simulation=simulation,
        cell=cell,
        condition=condition,
        rate=rate,
        sheet=sheet,
        where=where,
        encoding=encoding,
        seed=seed,
    )
    cores = checked_cores(cores)
    study, problems = StudyFile(study="notebook", regimes=regimes, fits={"fit": entry}), Problems()
    networks = resolve_regimes(study, problems)
    problems.refuse()
    plan = plan_fit(entry, networks, {}, 1, Path(), table=file)
    warn(*plan.warnings)
    result = infer(_bank(plan, cores, progress), plan.recorded)
    warn(*(note for note in notes_of(result) if str(note) not in plan.warnings))
    return result


def _bank(plan: FitPlan, cores: int, progress: bool | None) -> list[xr.Dataset]:
    bank, draws = json.dumps(plan.specification, sort_keys=True), range(plan.draws)
    for key in [key for key in _parts if key[0] != bank]:
        del _parts[key]
    parts = [draws[first : first + _DRAWS_PER_PART] for first in draws[::_DRAWS_PER_PART]]
    missing = [part for part in parts if (bank, part) not in _parts]
    made = simulate_bank(plan.specification, missing, cores, progress)
    _parts.update(((bank, part), one) for part, one in zip(missing, made, strict=True))
    return [_parts[bank, part] for part in parts]
