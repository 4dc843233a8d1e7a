"""A sweep, expanded to its points, each with every parameter settled and checked."""

from collections.abc import Mapping
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from hetlif.errors import suggestion
from hetlif.model.checked import Checked, SettingError, within
from hetlif.model.heterogeneity import check_levels, draw
from hetlif.model.parameters import (
    PARAMETERS,
    Heterogeneity,
    Network,
    Simulation,
    check_result_size,
    check_time_step,
)
from hetlif.study.axes import Axes, checked_value, read_axes
from hetlif.study.schema import StudyFile, Sweep

Columns = dict[str, list[float]]

# Drawing this many cells takes under a second. Any that are left are checked by their first job.
_CELLS_TO_TRY = 5_000_000
_CELLS_PER_CALL = 5000


class Point(NamedTuple):
    """All the parameters of one simulated network."""

    network: Network
    levels: Heterogeneity
    simulation: Simulation
    seed: int

    def values(self) -> dict[str, Any]:
        """Return the parameters by name."""
        groups = vars(self.network) | vars(self.levels) | vars(self.simulation)
        return groups | {"seed": self.seed}


class Grid(NamedTuple):
    """A checked sweep. Its points run through `axes` with the last dimension fastest."""

    regime: str
    axes: Axes
    points: list[Point]
    cells: str
    measured: Columns
    record: list[str]
    theories: list[str]
    has_figures: bool


def expand(
    sweep: Sweep,
    study: StudyFile,
    regimes: Mapping[str, Network],
    tables: Mapping[str, Columns],
    points_left: int,
) -> Grid:
    """Settle each point from the regime, the study, `fixed` and `vary`, the last one winning."""
    network = _named("regime", sweep.regime, regimes)
    measured = {} if sweep.cells is None else _named("cells", sweep.cells, tables)
    theories = sweep.theories if "theories" in sweep.model_fields_set else study.theories
    if "population_driven" in theories and "conductances" not in sweep.record:
        raise ValueError("population_driven needs the network's conductances. Add them to record.")
    fixed = _fixed_values(sweep)
    with within("vary"):
        axes = read_axes(sweep.vary, points_left)
        for name in (name for members in axes.values() for name in members if name in fixed):
            raise SettingError((name,), "is both fixed and varied. Keep one of the two.")
        rows = [
            [dict(zip(members, row, strict=True)) for row in zip(*members.values(), strict=True)]
            for members in axes.values()
        ]

    shared = vars(network) | simulation_values(study.simulation) | {"seed": study.seed} | fixed
    if measured:
        shared["pairing"] = "reorder"
    points = [
        _point(shared | {name: value for row in chosen for name, value in row.items()})
        for chosen in product(*rows)
    ]
    check_result_size(
        max(point.network.n_e + point.network.n_i for point in points),
        len(points) * points[0].simulation.realizations,
        max(point.simulation.duration_s for point in points) if sweep.record else 0,
    )
    if measured and "transform" in {fixed.get("pairing"), *(p.levels.pairing for p in points)}:
        raise ValueError("measured cells are only ever re-paired. Leave pairing out.")
    _check_cells(points, measured, _CELLS_TO_TRY // len(study.sweeps))
    record: list[str] = sorted(sweep.record)
    return Grid(
        sweep.regime,
        axes,
        points,
        sweep.cells or "drawn",
        measured,
        record,
        list(theories),
        sweep.figures,
    )


def simulation_values(block: Mapping[str, Any]) -> dict[str, Any]:
    """Check a `simulation` block, value by value."""
    with within("simulation"):
        Simulation.refuse_unknown(block)
        return _checked_values(block)


def _named(key: str, name: str, choices: Mapping[str, Any]) -> Any:
    if name not in choices:
        raise SettingError((key,), f"{name!r} is not defined. {suggestion(name, choices)}")
    return choices[name]


def _checked_values(block: Mapping[str, Any]) -> dict[str, Any]:
    values = {}
    for name, value in block.items():
        with within(name):
            values[name] = checked_value(name, value)
    return values


def _fixed_values(sweep: Sweep) -> dict[str, Any]:
    with within("fixed"):
        for name in sweep.fixed.keys() & sweep.simulation.keys():
            raise SettingError((name,), "is also under the sweep's simulation. Keep one.")
        fixed = _checked_values(sweep.fixed)
    return fixed | simulation_values(sweep.simulation)


@cache
def _group(group: type[Checked], values: tuple[tuple[str, Any], ...]) -> Any:
    return group(**dict(values))


def _point(values: dict[str, Any]) -> Point:
    network, levels, simulation = (
        _group(group, tuple(item for item in values.items() if PARAMETERS[item[0]] is group))
        for group in (Network, Heterogeneity, Simulation)
    )
    return Point(network, levels, simulation, values["seed"])


def _check_cells(points: list[Point], measured: Columns, cells_left: int) -> None:
    """Make the checks of `draw_cells` and `simulate`, drawing only where it cannot be avoided."""
    measured_q = max(measured.get("q", [0.0]))
    for network, dt_ms, sigma_q in dict.fromkeys(
        (point.network, point.simulation.dt_ms, point.levels.sigma_q) for point in points
    ):
        check_time_step(network, dt_ms, measured_q or 1 + sigma_q / 2)
    for n_e, levels, seed in dict.fromkeys((p.network.n_e, p.levels, p.seed) for p in points):
        check_levels(n_e, levels, measured)
        # The transform moves a threshold by under 4 SD, which reaches reset only past this level.
        is_transformed = levels.correlation is not None and levels.pairing == "transform"
        if is_transformed and levels.sigma_theta > 2:
            cells_left -= n_e + _CELLS_PER_CALL
            if cells_left >= 0:
                draw(n_e, levels, seed, measured)
