"""A sweep, expanded to its points, each with every parameter settled and checked."""

from collections.abc import Mapping
from itertools import product
from typing import Any

from hetlif.model.checked import SettingError, within
from hetlif.model.limits import check_result_size
from hetlif.model.parameters import Simulation
from hetlif.study import file_points, regime_points
from hetlif.study.axes import LABELS, OF_REGIMES, Axes, Settings, checked_value, read_axes
from hetlif.study.networks import blueprint_of
from hetlif.study.points import Asked, Choices, Grid
from hetlif.study.schema import StudyFile, Sweep
from hetlif.theory.declared import THEORIES

# Drawing this many cells takes under a second. Any that are left are checked by their first job.
_CELLS_TO_TRY = 5_000_000


def expand(sweep: Sweep, study: StudyFile, choices: Choices, points_left: int) -> Grid:
    """Settle each point from its network, the study, `fixed` and `vary`, the last one winning."""
    files = file_points.named_by(sweep, choices)
    theories = _theories(sweep, study, bool(files))
    settings = file_points.settings_of(files) if files else OF_REGIMES
    axes, asked = _asked(sweep, study, settings, points_left)
    cells_to_try = _CELLS_TO_TRY // len(study.sweeps)
    if files:
        points, labels = file_points.settle(asked, files, cells_to_try)
    else:
        points, labels = regime_points.settle(asked, choices, cells_to_try)
    for point in {(id(x.network), x.simulation): x for x in points}.values():
        recorded = sweep.record, sweep.voltage_cells
        check_result_size(blueprint_of(point.network), point.simulation, *recorded, len(points))
    labels |= {label: asked.fixed[label] for label in LABELS if label in asked.fixed}
    labels = {name: text for name, text in labels.items() if name not in asked.varied}
    labels["vary_order"] = " ".join(sweep.vary)
    record: list[str] = sorted(sweep.record)
    return Grid(labels, axes, points, record, sweep.voltage_cells, theories, sweep.figures)


def simulation_values(block: Mapping[str, Any]) -> dict[str, Any]:
    """Check a `simulation` block, value by value."""
    with within("simulation"):
        Simulation.refuse_unknown(block)
        return _checked_values(block, OF_REGIMES)


def _theories(sweep: Sweep, study: StudyFile, is_of_files: bool) -> list[str]:
    theories = [] if is_of_files else list(study.theories)
    for entry in (study, sweep):
        theories = list(entry.theories) if "theories" in entry.model_fields_set else theories
    for name in () if is_of_files else theories:
        if THEORIES[name].source == "conductances" and "conductances" not in sweep.record:
            raise ValueError(f"{name} needs the network's conductances. Add them to record.")
    return theories


def _asked(
    sweep: Sweep, study: StudyFile, settings: Settings, points_left: int
) -> tuple[Axes, Asked]:
    fixed = _fixed_values(sweep, settings)
    with within("vary"):
        axes = read_axes(sweep.vary, points_left, settings)
        varied = {name: values for members in axes.values() for name, values in members.items()}
        for name in varied.keys() & fixed.keys():
            raise SettingError((name,), "is both fixed and varied. Keep one of the two.")
    shared = simulation_values(study.simulation) | {"seed": study.seed} | fixed
    rows = [
        [dict(zip(members, row, strict=True)) for row in zip(*members.values(), strict=True)]
        for members in axes.values()
    ]
    each = [
        shared | {name: value for row in chosen for name, value in row.items()}
        for chosen in product(*rows)
    ]
    return axes, Asked(fixed, varied, each)


def _checked_values(block: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    values = {}
    for name, value in block.items():
        with within(name):
            values[name] = checked_value(name, value, settings)
    return values


def _fixed_values(sweep: Sweep, settings: Settings) -> dict[str, Any]:
    named = {name: value for name in LABELS if (value := getattr(sweep, name)) is not None}
    with within("fixed"):
        for name in sweep.fixed.keys() & (sweep.simulation.keys() | named.keys()):
            where = "a key of the sweep" if name in LABELS else "under the sweep's simulation"
            raise SettingError((name,), f"is also {where}. Keep one.")
        fixed = _checked_values(sweep.fixed, settings)
    return fixed | _checked_values(named, settings) | simulation_values(sweep.simulation)
