"""From an entry of `fits` to the banks that it needs and the recording that it explains."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from hetlif.checked import SettingError, within
from hetlif.fits.planning.models import Model, Modeller
from hetlif.fits.planning.priors import REDRAWN, Specification, nuisances_of, priors_of
from hetlif.fits.planning.recorded import Recorded, read_recorded
from hetlif.fits.planning.schema import DRAWS, DRAWS_OF_A_RIVAL, DRAWS_PER_PARAMETER, Fit, Rival
from hetlif.fits.planning.usual_rivals import BIAS_REACH, usual_rivals
from hetlif.networks.cost import simulation_seconds
from hetlif.networks.limits import MAX_RATES
from hetlif.networks.tables import Table
from hetlif.presets.translator import RegimeNetwork
from hetlif.readers.sources import Source, source_name
from hetlif.study.points import Choices, Point
from hetlif.study.schema import StudyFile

# Any length will do to learn what a network is, if its stimulus comes on within it.
_ANY_LENGTH = {"duration_s": 1000, "realizations": 1}
_BYTES_PER_CELL, _MB_PER_CELL_SECOND = 16, 0.005


class Bank(NamedTuple):
    """A model's draws. `specification` holds nothing of the recording, but for a window's length.

    `recorded` is all else that `infer` needs, and `tables` are the networks', by their keys.
    """

    specification: Specification
    tables: dict[str, Table]
    recorded: dict[str, Any]
    seconds_per_draw: float
    bytes_per_draw: int
    memory_mb: float


class FitPlan(NamedTuple):
    """A checked fit, whose one bank is named "", or an explanation with a bank for each rival.

    `labels` are for `concluded`, and change no number.
    """

    banks: dict[str, Bank]
    draws: int
    windows: Table | None
    labels: dict[str, Any]
    warnings: Sequence[str]
    description: list[str]


def plan_fit(
    entry: Fit, study: StudyFile, choices: Choices, source: Source, waveforms: Mapping[str, Table]
) -> FitPlan:
    """Check a fit of this source, given what its study defines and its conditions' waveforms."""
    modeller = Modeller(entry, study, choices, waveforms)
    points = modeller.typical(_ANY_LENGTH)
    first = next(iter(points.values()))
    is_driven = any(x.network.blueprint.is_driven for x in points.values())
    recorded = read_recorded(source, entry, is_driven, first.simulation.count_window_ms)
    models = {} if entry.rivals else {"": modeller.model(recorded.length)}
    population = modeller.population(first)
    for name, rival in _rivals(entry, points, population).items():
        with within("rivals", name):
            own = _with_rival(entry, rival, points, population)
            order = next((one.columns for one in models.values()), ())
            models[name] = Modeller(own, study, choices, waveforms).model(recorded.length, order)
    for model in models.values():  # so that all rivals see the same samples of the recording
        model.specification["cells"] = min(x.specification["cells"] for x in models.values())
    banks = {name: _bank(model, recorded, bool(name)) for name, model in models.items()}
    usual = DRAWS_OF_A_RIVAL if entry.rivals else DRAWS
    draws = usual if entry.draws is None else entry.draws
    for bank in banks.values():
        _check_draws(draws, bank)
    rates = recorded.rates
    labels = {
        "source": source_name(source),
        "shown": list(entry.conditions),
        "warnings": rates.warnings,
        "rivals": list(banks) if entry.rivals else [],
    }
    seconds = recorded.length["duration_s"] * recorded.length["realizations"]
    lines = [*rates.description, f"{draws:,} draws of {seconds:g} s in each condition"]
    lines += [line for name, model in models.items() for line in _described(name, model)]
    return FitPlan(banks, draws, recorded.windows, labels, rates.warnings, lines)


def _rivals(entry: Fit, points: Mapping[str, Point], population: str) -> Mapping[str, Rival]:
    if entry.rivals != "usual":
        return entry.rivals or {}
    if not all(isinstance(x.network, RegimeNetwork) for x in points.values()):
        raise SettingError(
            ("rivals",),
            "the usual ones are of the paper's network. Name your own, with the file's parameters, "
            "as in {thresholds: {free: {spread: [0.5, 4]}}, identical: {}}.",
        )
    is_stated = any(REDRAWN in entry.fixed | x.fixed | x.free for x in entry.conditions.values())
    return usual_rivals(population, len(points) > 1 and not is_stated)


def _with_rival(entry: Fit, rival: Rival, points: Mapping[str, Point], population: str) -> Fit:
    """Return the fit of one rival. Each condition's bias is free, unless it is given."""
    conditions, bias = dict(entry.conditions), f"bias_{population}"
    if twice := rival.fixed.keys() & entry.fixed.keys():
        raise SettingError(("fixed", min(twice)), "is also fixed for all rivals. Keep one.")
    for column, one in entry.conditions.items():
        stated, network = (
            entry.fixed | one.fixed | one.free | rival.fixed | rival.free,
            points[column].network,
        )
        if isinstance(network, RegimeNetwork) and bias not in stated:
            bounds = [network.parameters[bias] + side * BIAS_REACH for side in (-1, 1)]
            conditions[column] = one.replace(free=one.free | {bias: bounds})
    own = {"fixed": entry.fixed | rival.fixed, "free": rival.free, "conditions": conditions}
    return entry.replace(**own, rivals=None, nuisance=False)


def _bank(model: Model, recorded: Recorded, is_rival: bool) -> Bank:
    specification, columns, points = model
    kept = {
        "conditions": columns,
        "rates_hz": [recorded.rates.content[name] for name in columns],
        "of_spikes": {key: [x[name] for name in columns] for key, x in recorded.of_spikes.items()},
        "recorded_s": [recorded.recorded_s[name] for name in columns],
        "noise_share": [recorded.noise_share[name] for name in columns],
        "min_rate_hz": recorded.min_rate_hz,
        "window_count": recorded.window_count,
        "is_rival": is_rival,
    }
    extents, count = [point.extent() for point in points], recorded.length["realizations"]
    pairs = list(zip(extents, points, strict=True))
    spikes_mb = _MB_PER_CELL_SECOND * count * recorded.length["duration_s"]
    return Bank(
        specification,
        {table.key: table for point in points for table in point.tables.values()},
        kept,
        sum(simulation_seconds(extent, point.values(), count) for extent, point in pairs),
        _BYTES_PER_CELL * len(points) * specification["cells"],
        max(x.memory_mb(y.simulation.dt_ms) + spikes_mb * x.cells for x, y in pairs),
    )


def _check_draws(draws: int, bank: Bank) -> None:
    if draws * bank.bytes_per_draw / 4 > MAX_RATES:
        raise SettingError(
            ("draws",), f"the bank would pass the limit of {MAX_RATES:,} values. Lower draws."
        )
    count = 1 if bank.recorded["is_rival"] else len(priors_of(bank.specification))
    if draws < DRAWS_PER_PARAMETER * count:
        raise SettingError(
            ("draws",),
            f"{draws} are too few, as it takes {DRAWS_PER_PARAMETER} for each free parameter of a "
            f"fit, or for each rival. Use {DRAWS_PER_PARAMETER * count} or more.",
        )


def _described(name: str, model: Model) -> Iterator[str]:
    titles = (prior.title(model.columns) for prior in priors_of(model.specification))
    yield f"{name or 'free'}: {', '.join(titles)}"
    if not name:
        yield f"nuisances: {', '.join(nuisances_of(model.specification)) or 'none'}"
