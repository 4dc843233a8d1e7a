"""A whole fit or explanation in one call, for notebooks."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from hetlif.checked import Problems, within
from hetlif.errors import warn
from hetlif.fits.bank import simulate_bank
from hetlif.fits.conclusions import concluded
from hetlif.fits.inference import infer
from hetlif.fits.planning.plan import FitPlan, plan_fit
from hetlif.fits.planning.schema import Fit
from hetlif.notes import notes_of
from hetlif.readers.sources import Source, source_name
from hetlif.readers.waveform import waveform_file
from hetlif.simulation.gpu.presence import uses_gpu
from hetlif.study.checking import resolve_regimes
from hetlif.study.given import named_networks, named_tables
from hetlif.study.points import Choices
from hetlif.study.route import checked_cores
from hetlif.study.schema import StudyFile

_DRAWS_PER_PART = 8

# The parts of the latest banks, by their specification and their range of draws.
_parts: dict[tuple[str, range], xr.Dataset] = {}


def fit(
    file: Source,
    conditions: Mapping[str, Any] | Sequence[str] | None = None,
    free: Mapping[str, Any] | None = None,
    *,
    regimes: Mapping[str, Mapping[str, Any]] | None = None,
    cores: int | None = None,
    device: str = "cpu",
    progress: bool | None = None,
    **keys: Any,
) -> xr.Dataset:
    """Infer parameters of a network from a recording, as an entry of `fits` does.

    The latest bank of simulations stays in memory, so another recording with the same conditions
    and priors is quick, and an interrupted fit goes on where it stopped.

    A cell counts in a window if it reaches `min_rate_hz` there, and needs 4 spikes for a CV, a Fano
    factor or a correlation. A statistic that under three cells have is NaN, and judges no model.
    `redrawn` is the share of each quantity's variance that is drawn anew in each condition. Unless
    it is fixed or free, it is a nuisance of up to 0.5.

    Parameters
    ----------
    file
        What `read_recording` takes or gives. Or a table with a row for each cell and rates in Hz,
        which needs ``simulation={"duration_s": 20}``, the length of the recording.
    conditions
        For each, its `regime` or `network` and, if wanted, a `fixed` and a `free` of its own:
        ``{"quiet": {"regime": "asynchronous"}, "active": {"regime": "sharp_rhythm"}}``.
        It may have `cells`, `cells_i`, `synapses` and a `waveform`, as `run_sweep` takes them.
        One that names no network stands on the shipped `background`, and so do all of the
        recording's if none are given.
    free
        The parameters to infer, each with the bounds of its uniform prior.
    regimes
        Named networks of your own for the conditions, as in a study file.
    cores
        The number of processes, which changes no number. By default all cores are used.
    device
        "cpu", "gpu", or "auto" for a GPU if there is one. It changes no number.
    progress
        Whether to show a progress bar. By default a notebook or terminal gets one.
    **keys
        Any other keys of a study's fit, such as `fixed`, `draws`, `nuisance`, `simulation`,
        `seed`, `population`, `epochs` and `where`.

    Returns
    -------
    xarray.Dataset
        `adequate`, false if the model cannot give such data; on `parameter`, the `median`, the
        90% interval from `low` to `high`, `identified` and the measured `coverage`; and the
        `posterior` samples. The estimates are NaN if the fit is inadequate or their coverage is
        too low. Write `fit["median"]`, as `fit.median` is xarray's own method.
    """
    cores, device = checked_cores(cores), "gpu" if uses_gpu(device) else "cpu"
    plan = planned(file, conditions, regimes, free=free, **keys)
    warn(*plan.warnings)
    banks = [json.dumps(bank.specification, sort_keys=True) for bank in plan.banks.values()]
    for key in [key for key in _parts if key[0] not in banks]:
        del _parts[key]
    draws, models = range(plan.draws), []
    parts = [draws[first : first + _DRAWS_PER_PART] for first in draws[::_DRAWS_PER_PART]]
    windows = plan.windows.arrays if plan.windows else None
    for name, bank in zip(banks, plan.banks.values(), strict=True):
        tables = {key: table.arrays for key, table in bank.tables.items()}
        missing = [part for part in parts if (name, part) not in _parts]
        made = simulate_bank(bank.specification, tables, missing, cores, progress, device)
        _parts.update(((name, part), one) for part, one in zip(missing, made, strict=True))
        own = [_parts[name, part] for part in parts]
        models.append(infer(own, bank.recorded, windows, tables, cores, progress, device))
    result = concluded(models, plan.labels)
    warn(*(note for note in notes_of(result) if str(note) not in plan.warnings))
    return result


def explain(
    file: Source,
    conditions: Mapping[str, Any] | Sequence[str] | None = None,
    rivals: Mapping[str, Any] | str | None = "usual",
    **keys: Any,
) -> xr.Dataset:
    """Say which of some rivals can explain the spread of a recording's rates.

    In each usual rival, whatever else the network draws for the recorded cells is made equal. A
    spread that is measured, or that a `fixed` or `free` parameter sets, stays in all of them, but
    `identical` drops the free ones. Rivals of your own change nothing else of the network.

    Parameters
    ----------
    file, conditions
        As in `fit`.
    rivals
        Names, each with its own `fixed` and `free`. The usual ones are `identical`, `wiring`,
        `thresholds`, `inputs`, `noise` and `strengths`, as far as the network can have them, and
        one for each of its traits. Each may add a constant input, to match the mean rate.
    **keys
        As in `fit`, such as `device`, but for `free` and `nuisance`. `draws` are for each rival.

    Returns
    -------
    xarray.Dataset
        On `rival`: whether it can give such rates, `rates_adequate`, and such spike trains too,
        `adequate`; its `probability`; and whether it is `ruled_out`. Also `confusion` on
        `true_rival` and `rival`, each condition's `noise_share`, and the sentences in
        `attrs["answer"]`.
    """
    return fit(file, conditions, rivals="usual" if rivals is None else rivals, **keys)


def planned(file: Source, conditions: Any, regimes: Any = None, **keys: Any) -> FitPlan:
    """Return the plan of a fit whose conditions hold networks and tables, and not their names."""
    named: dict[str, dict[str, Any]] = {x: {} for x in ("cells", "cells_i", "synapses", "network")}
    waveforms = {}

    def by_name(column: str, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        own = {key: value for key, value in given.items() if value is not None}
        for label in named.keys() & own.keys():
            with within("conditions", column, label):
                is_network = label == "network"
                read = named_networks(own[label]) if is_network else named_tables(label, own[label])
                own[label] = f"of {column}"
                (named[label][own[label]],) = read.values()
        if "waveform" in own:
            waveforms[column] = waveform_file(own.pop("waveform"))
        return own

    if isinstance(conditions, Mapping):
        conditions = {str(name): by_name(str(name), one) for name, one in conditions.items()}
    entry = Fit(file=source_name(file), conditions=conditions, **keys)
    study, problems = StudyFile(study="notebook", regimes=regimes, fits={"fit": entry}), Problems()
    choices = Choices(resolve_regimes(study, problems), **named, waveform=None)
    problems.refuse()
    tables: Sequence[Any] = [
        *waveforms.values(),
        *(x for one in named.values() for x in one.values()),
    ]
    warn(*(text for table in tables for text in table.warnings))
    return plan_fit(entry, study, choices, file, waveforms)
