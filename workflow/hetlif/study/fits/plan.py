"""From an entry of `fits` to the bank that it needs and the rates that it explains."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from hetlif.errors import InputError, suggestion
from hetlif.io.rates import read_rates
from hetlif.io.sources import Source, in_folder, source_name
from hetlif.model.checked import SettingError, as_list, exact_number, within
from hetlif.model.limits import MAX_RATES
from hetlif.model.parameters import Simulation
from hetlif.presets.limits import check_point
from hetlif.presets.parameters import PARAMETERS, Heterogeneity, Network, default_method
from hetlif.study.fits.nuisances import largest_levels
from hetlif.study.fits.priors import Specification, cells_kept, parameters_at, priors_of
from hetlif.study.fits.schema import DRAWS_PER_PARAMETER, Fit
from hetlif.study.networks import seconds_of

MOST_FREE = 12
_MODEL_PARAMETERS = [*Network.model_fields, *Heterogeneity.model_fields]


class FitPlan(NamedTuple):
    """A checked fit.

    `specification` is the bank's (see `priors`), and holds nothing of the table, the names or the
    number of draws. `recorded` holds all else that `infer` needs. Both are plain data.
    """

    specification: dict[str, Any]
    draws: int
    recorded: dict[str, Any]
    warnings: Sequence[str]
    description: list[str]
    seconds_per_draw: float
    bytes_per_draw: int


def plan_fit(
    entry: Fit,
    regimes: Mapping[str, Network],
    simulation: Mapping[str, Any],
    seed: int,
    folder: Path,
    table: Source = None,
) -> FitPlan:
    """Check a fit, given the study's regimes, `simulation`, seed and folder.

    `table` is read in place of the entry's file, if it is given.
    """
    free = _bounds(entry.free)
    conditions = _conditions(entry, regimes)
    settings = _simulation(entry, simulation, conditions)
    # In an order of their own, so that the columns' names and order do not change the bank.
    columns = sorted(conditions, key=lambda name: json.dumps(conditions[name], sort_keys=True))
    specification = {
        "seed": seed if entry.seed is None else entry.seed,
        "simulation": dict(settings),
        "free": free,
        "conditions": [conditions[name] for name in columns],
    }
    _check_priors(specification, columns, settings)

    source = in_folder(entry.file, folder) if table is None else table
    rates = read_rates(source, list(entry.conditions), entry)
    cells, kept = len(rates.content[columns[0]]), cells_kept(specification)
    if cells > kept:
        raise InputError(
            f"{source_name(source)} has {cells:,} cells, but the network has only {kept:,} E cells "
            "to compare them with. Raise n_e under `fixed`."
        )
    if entry.draws * len(columns) * kept > MAX_RATES:
        raise SettingError(
            ("draws",), f"the bank would pass the limit of {MAX_RATES:,} rates. Lower draws or n_e."
        )

    priors = priors_of(specification)
    if entry.draws < (needed := DRAWS_PER_PARAMETER * len(priors)):
        raise SettingError(
            ("draws",),
            f"{entry.draws} are too few for sound intervals, which take {DRAWS_PER_PARAMETER} for "
            f"each free parameter. Use {needed} or more.",
        )
    seconds = _seconds_per_draw(specification, settings)
    recorded = {
        "source": source_name(source),
        "conditions": columns,
        "shown": list(entry.conditions),
        "rates_hz": rates.content,
        "warnings": rates.warnings,
    }
    recorded_s = settings.duration_s * settings.realizations
    bank = (
        f"{entry.draws:,} draws of {', '.join(prior.title(columns) for prior in priors)}; "
        f"{recorded_s:g} s in each condition"
    )
    unknown = {name: None for one in conditions.values() for name in one["nuisances"]}
    description = [*rates.description, bank, f"nuisances: {', '.join(unknown) or 'none'}"]
    size = 4 * len(columns) * kept
    return FitPlan(specification, entry.draws, recorded, rates.warnings, description, seconds, size)


def _simulation(entry: Fit, study: Mapping[str, Any], conditions: Mapping[str, Any]) -> Simulation:
    """A recording is one realization, however many the study's sweeps average."""
    methods = {default_method(one["fixed"]["conventions"]) for one in conditions.values()}
    implied = {"method": methods.pop()} if len(methods) == 1 else {}
    with within("simulation"):
        settings = Simulation(**{**implied, **study, "realizations": 1, **entry.simulation})
    if "duration_s" not in entry.simulation:
        raise SettingError(
            ("simulation", "duration_s"),
            "is missing. It tells counting noise from differences between cells, so give the "
            "seconds over which each rate was counted in the fit's own `simulation`, as in "
            "{duration_s: 20}.",
        )
    return settings


def _check_names(block: Mapping[str, Any]) -> None:
    for name in block:
        if PARAMETERS.get(name) is Simulation:
            raise SettingError((name,), "belongs under the fit's `simulation`, and is not free.")
        if name not in _MODEL_PARAMETERS:
            raise ValueError(
                f"{name!r} is no parameter of the network or its heterogeneity. "
                + suggestion(name, _MODEL_PARAMETERS)
            )


def _bounds(free: Mapping[str, Any]) -> dict[str, list[float]]:
    bounds = {}
    with within("free"):
        _check_names(free)
        for name, given in free.items():
            with within(name):
                field = PARAMETERS[name].model_fields[name]
                if isinstance(field.default, str | bool):
                    raise ValueError("is not a number, so it cannot be free. Fit each choice.")
                pair = as_list(given.tolist() if hasattr(given, "tolist") else given)
                if len(pair) != 2:
                    raise ValueError("takes the two bounds of its prior, as in [0.05, 1.5].")
                low, high = bounds[name] = [float(exact_number(bound)) for bound in pair]
                if low >= high:
                    raise ValueError(
                        f"{low:g} is not below {high:g}. Give [low, high], or put one value "
                        "under `fixed`."
                    )
                if field.annotation is int and (low % 1 or high % 1):
                    raise ValueError("is a whole number. Round its bounds.")
    return bounds


def _conditions(entry: Fit, regimes: Mapping[str, Network]) -> dict[str, dict[str, Any]]:
    """Return each condition's own priors, its nuisances, and the value of all other parameters."""
    with within("fixed"):
        _check_names(entry.fixed)
    conditions: dict[str, dict[str, Any]] = {}
    for column, condition in entry.conditions.items():
        with within("conditions", column):
            if condition.regime not in regimes:
                problem = f"{condition.regime!r} is not defined. "
                raise SettingError(("regime",), problem + suggestion(condition.regime, regimes))
            with within("fixed"):
                _check_names(condition.fixed)
            own, fixed = _bounds(condition.free), entry.fixed | condition.fixed
            for name in own.keys() & entry.free.keys():
                raise ValueError(f"{name} is free both here and for the whole fit. Keep one.")
            if "n_e" in own:
                raise ValueError("n_e cannot be free in one condition, as all have the same cells.")
            free = entry.free | own
            for name in fixed.keys() & free.keys():
                raise ValueError(f"{name} is both fixed and free. Keep one of the two.")
            middle = {
                prior.name: prior.at(0.5)
                for prior in priors_of({"free": _bounds(free), "conditions": []})
            }
            values = dict(regimes[condition.regime]) | fixed | middle
            network = Network.pick(values)
            values = dict(network) | dict(Heterogeneity.pick(values))
        nuisances = largest_levels(network, fixed | free) if entry.nuisance else {}
        settled = {name: value for name, value in values.items() if name not in free | nuisances}
        conditions[column] = {"fixed": settled, "free": own, "nuisances": nuisances}
    if len({condition["fixed"].get("n_e") for condition in conditions.values()}) > 1:
        raise SettingError(("conditions",), "n_e differs, but all have the same cells. Use one.")
    return conditions


def _corners(count: int) -> Iterator[tuple[float, ...]]:
    """Yield the priors' corners, just inside, as a draw never lies on a bound."""
    for corner in product((1e-9, 1 - 1e-9), repeat=count):
        if count <= 6 or min(map(corner.count, set(corner))) in (1, count):
            yield corner


def _check_priors(specification: Specification, columns: list[str], settings: Simulation) -> None:
    priors = priors_of(specification)
    if not 1 <= len(priors) <= MOST_FREE:
        raise SettingError(
            ("free",),
            f"has {len(priors)} parameters. Give from 1 to {MOST_FREE}, as in sigma_q: [0, 1].",
        )
    middle = [prior.at(0.5) for prior in priors]
    for corner in _corners(len(priors)):
        values = [prior.at(share) for prior, share in zip(priors, corner, strict=True)]
        if problem := _problem_at(specification, values, settings):
            place = ", ".join(
                f"{prior.title(columns)} = {round(value, 6):g}"
                for prior, value in zip(priors, values, strict=True)
            )
            is_general = problem == _problem_at(specification, middle, settings)
            raise InputError(
                problem if is_general else f"the priors reach {place}, where {problem}"
            )


def _problem_at(specification: Specification, values: list[float], settings: Simulation) -> str:
    try:
        for each in parameters_at(specification, values, {}):
            network, levels = Network.pick(each), Heterogeneity.pick(each)
            check_point(network, levels, settings, specification["seed"])
    except ValueError as error:
        return str(error)
    return ""


def _seconds_per_draw(specification: Specification, settings: Simulation) -> float:
    middle = [prior.at(0.5) for prior in priors_of(specification)]
    runs = [each | dict(settings) for each in parameters_at(specification, middle, {})]
    return sum(seconds_of(run, {}, settings.realizations) for run in runs)
