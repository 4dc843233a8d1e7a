"""From an entry of `fits` to the banks that it needs and the recording that it explains."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from hetlif.analysis.trains import MEASURES
from hetlif.checked import SettingError, within
from hetlif.fits.planning.models import Model, Modeller, check_some_free
from hetlif.fits.planning.priors import REDRAWN, Specification, nuisances_of, priors_of
from hetlif.fits.planning.recorded import Recorded, conditions_in, read_recorded
from hetlif.fits.planning.rivals import left_out_lines, usual_rivals, with_added_input
from hetlif.fits.planning.schema import (
    DRAWS,
    DRAWS_OF_A_RIVAL,
    DRAWS_PER_PARAMETER,
    WINDOW_S,
    Condition,
    Fit,
    Rival,
)
from hetlif.networks.cost import simulation_seconds
from hetlif.networks.limits import MAX_RATES
from hetlif.networks.tables import Table
from hetlif.readers.sources import Source, source_name
from hetlif.study.points import Choices, Point
from hetlif.study.schema import StudyFile

# Any length will do to learn what a network is, if its stimulus comes on within it.
_ANY_LENGTH = {"duration_s": 1000, "realizations": 1}
_BYTES_PER_CELL, _MB_PER_CELL_SECOND = 4 * len(MEASURES), 0.005
# The shipped network of a condition that names none.
BACKGROUND = "background"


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
    entry = _with_defaults(entry, source)
    modeller = Modeller(entry, study, choices, waveforms)
    points = list(modeller.typical(_ANY_LENGTH).values())
    defaults = [point.network.fit for point in points]
    window_s = entry.window_s or min(one.get("window_s", WINDOW_S) for one in defaults)
    is_driven = any(point.network.blueprint.is_driven for point in points)
    count_window_ms = points[0].simulation.count_window_ms
    recorded = read_recorded(source, entry, window_s, is_driven, count_window_ms)

    def model_of(own: Fit, order: Sequence[str] = ()) -> Model:
        return Modeller(own, study, choices, waveforms).model(recorded.length, order)

    models: dict[str, Model] = {}
    left_out: dict[str, str] = {}
    kept: list[str] = []
    if not entry.rivals:
        models[""] = model_of(entry)
        check_some_free(models[""])
    elif entry.rivals == "usual":
        blocks = [entry.fixed, *(one.fixed | one.free for one in entry.conditions.values())]
        may_redraw = len(points) > 1 and not any(REDRAWN in block for block in blocks)
        common = with_added_input(model_of(_with_rival(entry, Rival())))
        models, left_out, kept = usual_rivals(common, may_redraw)
    else:
        for name, rival in entry.rivals.items():
            with within("rivals", name):
                order = next((one.columns for one in models.values()), ())
                models[name] = with_added_input(model_of(_with_rival(entry, rival), order))
    for model in models.values():  # so that all rivals see the same samples of the recording
        model.specification["cells"] = min(x.specification["cells"] for x in models.values())
    banks = {name: _bank(model, recorded, bool(name)) for name, model in models.items()}

    of_the_network = DRAWS_PER_PARAMETER * max(len(one.get("free", {})) for one in defaults)
    usual = max(DRAWS_OF_A_RIVAL, of_the_network) if entry.rivals else DRAWS
    draws = usual if entry.draws is None else entry.draws
    for bank in banks.values():
        _check_draws(draws, bank)
    rates = recorded.rates
    labels = {
        "source": source_name(source),
        "shown": list(entry.conditions),
        "warnings": rates.warnings,
        "rivals": list(banks) if entry.rivals else [],
        "parameters": modeller.labels(points[0]),
        "are_usual": entry.rivals == "usual",
        "left_out": left_out,
        "kept": kept,
    }
    seconds = recorded.length["duration_s"] * recorded.length["realizations"]
    lines = [*rates.description, f"{draws:,} draws of {seconds:g} s in each condition"]
    lines += [line for name, model in models.items() for line in _described(name, model)]
    lines += left_out_lines(left_out)
    return FitPlan(banks, draws, recorded.windows, labels, rates.warnings, lines)


def _with_defaults(entry: Fit, source: Source) -> Fit:
    """Put conditions that name no network on the background. If all are, ask the usual rivals."""
    given = entry.conditions or dict.fromkeys(conditions_in(source, entry), Condition())
    conditions, are_all = {}, True
    for name, one in given.items():
        if one.regime or one.network or {"regime", "network"} & {*entry.fixed, *one.fixed}:
            conditions[name], are_all = one, False
        else:
            conditions[name] = one.replace(network=BACKGROUND)
    has_question = entry.rivals or entry.free or any(one.free for one in given.values())
    rivals = entry.rivals
    if are_all and not has_question:
        rivals = "usual"
    # Rivals have none, so that asking for them is refused.
    has_nuisances = entry.nuisance and (not rivals or "nuisance" in entry.model_fields_set)
    return entry.replace(conditions=conditions, rivals=rivals, nuisance=has_nuisances)


def _with_rival(entry: Fit, rival: Rival) -> Fit:
    """Return the fit of one rival."""
    if twice := rival.fixed.keys() & entry.fixed.keys():
        raise SettingError(("fixed", min(twice)), "is also fixed for all rivals. Keep one.")
    return entry.replace(fixed=entry.fixed | rival.fixed, free=rival.free, rivals=None)


def _bank(model: Model, recorded: Recorded, is_rival: bool) -> Bank:
    specification, columns, points, _ = model
    kept = {
        "conditions": columns,
        "rates_hz": [recorded.rates.content[name] for name in columns],
        "of_spikes": {key: [x[name] for name in columns] for key, x in recorded.of_spikes.items()},
        "recorded_s": [recorded.recorded_s[name] for name in columns],
        "noise_share": [recorded.noise_share[name] for name in columns],
        "min_rate_hz": recorded.min_rate_hz,
        "window_count": recorded.window_count,
        "is_rival": is_rival,
        "named": [
            _folded_parameters(specification, condition, point)
            for condition, point in zip(specification["conditions"], points, strict=True)
        ],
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


def _folded_parameters(
    specification: Specification, condition: Mapping[str, Any], point: Point
) -> dict[str, float]:
    """Return the parameters whose values the specification has, but not their names."""
    named = {*specification["free"], *condition["free"], *condition["fixed"]}
    return {name: x for name, x in point.network.parameters.items() if name not in named}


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
    yield f"{name or 'free'}: {', '.join(titles) or 'nothing'}"
    if not name:
        yield f"nuisances: {', '.join(nuisances_of(model.specification)) or 'none'}"
