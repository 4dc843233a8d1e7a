"""From a fit's conditions and priors to a bank's specification. Each point is a sweep's."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from hetlif.checked import SettingError, as_list, exact_number, within
from hetlif.errors import InputError, suggestion
from hetlif.fits.planning.differences import Stated, changed_inputs, changed_spreads, nuisances
from hetlif.fits.planning.priors import REDRAWN, Specification, priors_of
from hetlif.fits.planning.schema import Fit
from hetlif.networks.format.file_network import folded_recipe
from hetlif.networks.parameters import Draw, Simulation
from hetlif.networks.tables import Table
from hetlif.presets.parameters import PARAMETERS, axis_label, meaning_and_units
from hetlif.study import file_points, regime_points
from hetlif.study.axes import LABELS, OF_REGIMES, Settings, checked_value
from hetlif.study.controls import population_named
from hetlif.study.expansion import expand
from hetlif.study.points import Choices, Point
from hetlif.study.schema import StudyFile, Sweep

MOST_FREE = 12
_HOW_MANY = f"Give from 1 to {MOST_FREE}, as in sigma_q: [0, 1]."
# More cells of a simulation would only take room.
_MOST_KEPT = 2048
# Real rates correlate at 0.5 or more between two states.
LARGEST_REDRAWN = 0.5


class Model(NamedTuple):
    """A bank's specification, the names of its conditions in its order, and a typical draw.

    `stated` says, for each condition, what the fit's own parameters set.
    """

    specification: dict[str, Any]
    columns: list[str]
    points: list[Point]
    stated: list[Stated]


class Modeller:
    """Checks a fit's networks. `waveforms` are by condition."""

    def __init__(
        self, entry: Fit, study: StudyFile, choices: Choices, waveforms: Mapping[str, Table]
    ) -> None:
        self._entry, self._study = entry, study
        self._choices = {x: choices._replace(waveform=waveforms.get(x)) for x in entry.conditions}
        self._seed = study.seed if entry.seed is None else entry.seed
        self._free: dict[str, dict[str, list[float]]] = {}
        for column, condition in entry.conditions.items():
            with within("conditions", column):
                settings = self._settings(column)
            _check_fixed(entry.fixed, settings)
            self._shared = _bounds(entry.free, settings)
            with within("conditions", column):
                _check_fixed(condition.fixed, settings)
                self._free[column] = own = _bounds(condition.free, settings)
                if twice := own.keys() & entry.free.keys():
                    raise ValueError(
                        f"{min(twice)} is free both here and for the whole fit. Keep one."
                    )
                if both := (entry.fixed | condition.fixed).keys() & (entry.free | own).keys():
                    raise ValueError(f"{min(both)} is both fixed and free. Keep one of the two.")
        blocks = [entry.fixed, entry.free, *(x.fixed | x.free for x in entry.conditions.values())]
        if len(entry.conditions) == 1 and any(REDRAWN in block for block in blocks):
            raise ValueError(f"{REDRAWN} has no effect with one condition. Leave it out.")
        asked = len(self._shared) + sum(map(len, self._free.values()))
        if asked > MOST_FREE:
            raise SettingError(("free",), f"has {asked} parameters. {_HOW_MANY}")
        for column, own in self._free.items():
            sweep = self._sweep(column, fixed=self._fixed(column))
            for file in file_points.named_by(sweep, self._choices[column]).values():
                stated = {*self._fixed(column), *self._shared, *own}
                own |= {x: y for x, y in file.fit.get("free", {}).items() if x not in stated}
        free = {name for one in (self._shared, *self._free.values()) for name in one}
        self._whole = sorted(x for x in free if _field_type(x, settings) is int)
        self._declared = sorted(x for x in free if _is_declared(x, settings))

    def typical(self, length: Mapping[str, Any]) -> dict[str, Point]:
        """Return each condition's point in the middle of the priors."""
        points = {}
        for column in self._entry.conditions:
            values = self._values(column, {})
            try:
                points[column] = self._point(column, values, length)
            except ValueError as error:
                place = "".join(f", at {name} = {x:g}" for name, x in values.items())
                raise InputError(f"{error} This is in the condition {column!r}{place}.") from None
        return points

    def labels(self, point: Point) -> dict[str, list[str]]:
        """Return the words and the unit of those parameters that have any, as mathtext."""
        found = {name: [x.replace("$", r"\$"), "1"] for name, x in point.network.labels.items()}
        return found | {x: [axis_label(x), meaning_and_units(x)[1]] for x in self._declared}

    def model(self, length: Mapping[str, Any], order: Sequence[str] = ()) -> Model:
        """Return the model, once it is checked at the corners of its priors.

        Unless one is given, its conditions take an order of their own, so that their names and
        their order in the file do not change the bank.
        """
        points = self.typical(length)
        stated = {column: self._stated(column, point, length) for column, point in points.items()}
        conditions = {x: self._condition(x, points[x], stated[x]) for x in points}
        columns = list(order) or sorted(
            points, key=lambda x: json.dumps(conditions[x], sort_keys=True)
        )
        first = points[columns[0]]
        specification = {
            "seed": self._seed,
            "simulation": dict(first.simulation),
            "population": self._populations(first),
            "free": dict(self._shared),
            "whole": self._whole,
            "conditions": [conditions[name] for name in columns],
        }
        sizes = [self._size(points), *self._sizes_at_corners(specification, columns, length)]
        specification["cells"] = min(*sizes, _MOST_KEPT)
        return Model(
            specification, columns, [points[x] for x in columns], [stated[x] for x in columns]
        )

    def _populations(self, point: Point) -> list[str]:
        """Return the names of the populations that were recorded, in an order of their own."""
        with within("population"):
            asked = self._entry.population or [""]
            return sorted({population_named(x, point.network.blueprint) for x in asked})

    def _sweep(self, column: str, **keys: Any) -> Sweep:
        condition = self._entry.conditions[column]
        return Sweep(**{label: getattr(condition, label) for label in LABELS}, theories=[], **keys)

    def _fixed(self, column: str) -> dict[str, Any]:
        return self._entry.fixed | self._entry.conditions[column].fixed

    def _settings(self, column: str) -> Settings:
        sweep, choices = self._sweep(column, fixed=self._fixed(column)), self._choices[column]
        files = file_points.named_by(sweep, choices)
        settings = file_points.settings_of(files) if files else regime_points.settings_of(choices)
        if REDRAWN in settings:
            raise ValueError(f"a fit has its own {REDRAWN}. Rename the network file's parameter.")
        for label in (label for label in LABELS if getattr(sweep, label) is not None):
            with within(label):
                checked_value(label, getattr(sweep, label), settings)
        return {**settings, REDRAWN: _redrawn}

    def _values(self, column: str, shares: Mapping[str, float]) -> dict[str, float]:
        own = {"free": self._shared | self._free[column], "whole": self._whole, "conditions": []}
        return {x.name: x.at(shares.get(x.name, 0.5)) for x in priors_of(own)}

    def _point(self, column: str, values: Mapping[str, float], length: Mapping[str, Any]) -> Point:
        fixed = {**self._fixed(column), **values, "seed": self._seed}
        fixed.pop(REDRAWN, None)
        sweep = self._sweep(column, fixed=fixed, simulation={**self._entry.simulation, **length})
        return expand(sweep, self._study, self._choices[column], 1).points[0]

    def _stated(self, column: str, point: Point, length: Mapping[str, Any]) -> Stated:
        """Find what each parameter sets, by changing it a little and comparing the Blueprints."""
        middle, stated = self._values(column, {}), Stated(set(), set(), set())
        blueprint = point.network.blueprint
        for name in {*self._fixed(column), *middle} & point.network.parameters.keys():
            value = point.network.parameters[name]
            if not isinstance(value, float):
                continue
            for step in (1e-3, -1e-3):
                with suppress(ValueError):  # as the value may be at a limit, or have to be whole
                    tried = middle | {name: value + step * (abs(value) or 1)}
                    other = self._point(column, tried, length).network.blueprint
                    spreads = stated.free if name in middle else stated.fixed
                    spreads |= changed_spreads(blueprint, other)
                    stated.input.update(changed_inputs(blueprint, other))
                    break
        return stated

    def _condition(self, column: str, point: Point, stated: Stated) -> dict[str, Any]:
        fixed, free = self._fixed(column), self._shared | self._free[column]
        largest, spreads = {}, {}
        if self._entry.nuisance:
            blueprint, dt_ms = point.network.blueprint, point.simulation.dt_ms
            for name, place, size in nuisances(blueprint, stated, dt_ms):
                largest[name], spreads[name] = size, [list(place)]
            if len(self._free) > 1 and REDRAWN not in fixed | free:
                largest[REDRAWN] = LARGEST_REDRAWN
        # Naming a number must not change the bank.
        values = folded_recipe(point.values(), but=list(free))
        values |= {REDRAWN: _redrawn(fixed.get(REDRAWN, 0))}
        return {
            "fixed": {x: value for x, value in values.items() if x not in {*free, *largest}},
            "free": dict(self._free[column]),
            "nuisances": largest,
            "spreads": spreads,
            "tables": {role: table.key for role, table in point.tables.items()},
        }

    def _size(self, points: Mapping[str, Point]) -> int:
        sizes = {
            sum(point.network.blueprint.population(name).size for name in self._populations(point))
            for point in points.values()
        }
        if len(sizes) > 1:
            raise SettingError(
                ("conditions",), "the population's size differs, but all have the same cells."
            )
        return sizes.pop()

    def _sizes_at_corners(
        self, specification: Specification, columns: list[str], length: Mapping[str, Any]
    ) -> Iterator[int]:
        priors = priors_of(specification)
        for corner in _corners(len(priors)):
            pairs, points = list(zip(priors, corner, strict=True)), {}
            try:
                for at, column in enumerate(columns):
                    own = {x.name: share for x, share in pairs if x.condition in (None, at)}
                    points[column] = self._point(column, self._values(column, own), length)
            except ValueError as error:
                place = ", ".join(f"{x.title(columns)} = {round(x.at(y), 6):g}" for x, y in pairs)
                problem = str(error).removeprefix("fixed.")
                raise InputError(f"the priors reach {place}, where {problem}") from None
            yield self._size(points)


def _corners(count: int) -> Iterator[tuple[float, ...]]:
    """Yield the priors' corners, just inside, as a draw never lies on a bound.

    Of many priors, they are those in which all lie at the same end, or all but one.
    """
    low, high = 1e-9, 1 - 1e-9
    if count <= 5:
        yield from product((low, high), repeat=count)
        return
    for most, odd in ((low, high), (high, low)):
        yield (most,) * count
        for place in range(count):
            yield tuple(odd if at == place else most for at in range(count))


def check_some_free(model: Model) -> None:
    """Refuse a fit that has nothing to infer."""
    if not priors_of(model.specification):
        raise SettingError(("free",), f"has 0 parameters. {_HOW_MANY}")


def _redrawn(value: Any) -> float:
    if not 0 <= (share := float(exact_number(value))) <= 1:
        raise ValueError(f"{share:g} is no share. Give a number from 0 to 1.")
    return share


def _is_declared(name: str, settings: Settings) -> bool:
    """Say whether a parameter is one that hetlif declares, with a type, a label and a unit."""
    return name in PARAMETERS and settings.get(name) is OF_REGIMES[name]


def _field_type(name: str, settings: Settings) -> Any:
    if not _is_declared(name, settings):
        return float
    return type(PARAMETERS[name].model_fields[name].default)


def _check_name(name: str, settings: Settings) -> None:
    if PARAMETERS.get(name) in (Simulation, Draw):
        where = "is a key of the fit" if name == "seed" else "belongs under the fit's `simulation`"
        raise SettingError((name,), f"{where}, and is not free.")
    if name not in settings:
        raise ValueError(f"{name!r} is no parameter of the network. {suggestion(name, settings)}")


def _check_fixed(fixed: Mapping[str, Any], settings: Settings) -> None:
    with within("fixed"):
        for name, value in fixed.items():
            _check_name(name, settings)
            with within(name):
                settings[name](value)


def _bounds(free: Mapping[str, Any], settings: Settings) -> dict[str, list[float]]:
    bounds = {}
    for name, given in free.items():
        with within("free"):
            _check_name(name, settings)
        with within("free", name):
            kind = _field_type(name, settings)
            if name in LABELS or kind in (str, bool):
                raise ValueError("is not a number, so it cannot be free. Fit each choice.")
            pair = as_list(given.tolist() if hasattr(given, "tolist") else given)
            if len(pair) != 2:
                raise ValueError("takes the two bounds of its prior, as in [0.05, 1.5].")
            number = _redrawn if name == REDRAWN else exact_number
            low, high = bounds[name] = [float(number(bound)) for bound in pair]
            if low >= high:
                raise ValueError(
                    f"{low:g} is not below {high:g}. Give [low, high], or put one value "
                    "under `fixed`."
                )
            if kind is int and (low % 1 or high % 1):
                raise ValueError("is a whole number. Round its bounds.")
    return bounds
