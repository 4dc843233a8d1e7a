"""From a fit's conditions and priors to a bank's specification. Each point is a sweep's."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from hetlif.checked import SettingError, as_list, exact_number, within
from hetlif.errors import InputError, suggestion
from hetlif.fits.planning.nuisances import LARGEST_REDRAWN, largest_levels
from hetlif.fits.planning.priors import REDRAWN, Specification, priors_of
from hetlif.fits.planning.schema import Fit
from hetlif.networks.parameters import Draw, Simulation
from hetlif.networks.tables import Table
from hetlif.presets.parameters import PARAMETERS
from hetlif.study import file_points, regime_points
from hetlif.study.axes import LABELS, Settings, checked_value
from hetlif.study.controls import population_named
from hetlif.study.expansion import expand
from hetlif.study.points import Choices, Point
from hetlif.study.schema import StudyFile, Sweep

MOST_FREE = 12
# More cells of a simulation would only take room.
_MOST_KEPT = 2048


class Model(NamedTuple):
    """A bank's specification, the names of its conditions in its order, and a typical draw."""

    specification: dict[str, Any]
    columns: list[str]
    points: list[Point]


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
        free = {name for one in (self._shared, *self._free.values()) for name in one}
        self._whole = sorted(x for x in free if "regime" in settings and _field_type(x) is int)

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

    def model(self, length: Mapping[str, Any], order: Sequence[str] = ()) -> Model:
        """Return the model, once it is checked at the corners of its priors.

        Unless one is given, its conditions take an order of their own, so that their names and
        their order in the file do not change the bank.
        """
        points = self.typical(length)
        conditions = {column: self._condition(column, point) for column, point in points.items()}
        columns = list(order) or sorted(
            points, key=lambda x: json.dumps(conditions[x], sort_keys=True)
        )
        first = points[columns[0]]
        specification = {
            "seed": self._seed,
            "simulation": dict(first.simulation),
            "population": self.population(first),
            "free": self._shared,
            "whole": self._whole,
            "conditions": [conditions[name] for name in columns],
        }
        sizes = [self._size(points), *self._sizes_at_corners(specification, columns, length)]
        specification["cells"] = min(*sizes, _MOST_KEPT)
        return Model(specification, columns, [points[name] for name in columns])

    def population(self, point: Point) -> str:
        """Return the name of the population that was recorded."""
        with within("population"):
            return population_named(self._entry.population, point.network.blueprint)

    def _sweep(self, column: str, **keys: Any) -> Sweep:
        condition = self._entry.conditions[column]
        return Sweep(**{label: getattr(condition, label) for label in LABELS}, theories=[], **keys)

    def _fixed(self, column: str) -> dict[str, Any]:
        return self._entry.fixed | self._entry.conditions[column].fixed

    def _settings(self, column: str) -> Settings:
        sweep, choices = self._sweep(column, fixed=self._fixed(column)), self._choices[column]
        files = file_points.named_by(sweep, choices)
        settings = file_points.settings_of(files) if files else regime_points.settings_of(choices)
        if files and REDRAWN in settings:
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

    def _condition(self, column: str, point: Point) -> dict[str, Any]:
        fixed, free = self._fixed(column), self._shared | self._free[column]
        largest = dict(largest_levels(point.network))
        largest |= {REDRAWN: LARGEST_REDRAWN} if len(self._free) > 1 else {}
        stated = {*fixed, *free}
        if "wiring" in fixed:
            stated.add("cv_in_degree")
        nuisances = {x: most for x, most in largest.items() if x not in stated}
        nuisances = nuisances if self._entry.nuisance else {}
        values = point.values() | {REDRAWN: _redrawn(fixed.get(REDRAWN, 0))}
        return {
            "fixed": {x: value for x, value in values.items() if x not in {*free, *nuisances}},
            "free": self._free[column],
            "nuisances": nuisances,
            "tables": {role: table.key for role, table in point.tables.items()},
        }

    def _size(self, points: Mapping[str, Point]) -> int:
        sizes = {x.network.blueprint.population(self.population(x)).size for x in points.values()}
        if len(sizes) > 1:
            raise SettingError(
                ("conditions",), "the population's size differs, but all have the same cells."
            )
        return sizes.pop()

    def _sizes_at_corners(
        self, specification: Specification, columns: list[str], length: Mapping[str, Any]
    ) -> Iterator[int]:
        priors = priors_of(specification)
        if not 1 <= len(priors) <= MOST_FREE:
            raise SettingError(
                ("free",),
                f"has {len(priors)} parameters. Give from 1 to {MOST_FREE}, as in sigma_q: [0, 1].",
            )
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
    """Yield the priors' corners, just inside, as a draw never lies on a bound."""
    for corner in product((1e-9, 1 - 1e-9), repeat=count):
        if count <= 5 or min(map(corner.count, set(corner))) in (1, count):
            yield corner


def _redrawn(value: Any) -> float:
    if not 0 <= (share := float(exact_number(value))) <= 1:
        raise ValueError(f"{share:g} is no share. Give a number from 0 to 1.")
    return share


def _field_type(name: str) -> Any:
    return type(PARAMETERS[name].model_fields[name].default) if name in PARAMETERS else float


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
            kind = _field_type(name) if "regime" in settings else float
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
