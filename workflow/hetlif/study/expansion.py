"""A sweep, expanded to its points, each with every parameter settled and checked."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

from hetlif.checked import Problem, Problems, unknown_key, within
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.limits import check_result_size
from hetlif.networks.parameters import Simulation
from hetlif.study import file_points, regime_points
from hetlif.study.axes import LABELS, OF_REGIMES, Axes, Settings, checked_value, read_axes, size_of
from hetlif.study.bootstrap import samples_of, with_bootstraps
from hetlif.study.controls import TRIED, common_window_ms, population_named, tried_axis
from hetlif.study.feasibility import check_points
from hetlif.study.idle import refuse_idle
from hetlif.study.pair_distance import distance_labels
from hetlif.study.plots import arranged, check_measures, raster_labels, sorting_labels
from hetlif.study.points import Asked, Choices, Grid
from hetlif.study.schema import StudyFile, Sweep
from hetlif.theory.declared import THEORIES, default_file_theories

# Drawing this many cells takes under a second. Any that are left are checked by their first job.
# A fit is tried at up to 100 points.
_CELLS_TO_TRY = 5_000_000


def expand(sweep: Sweep, study: StudyFile, choices: Choices, points_left: int) -> Grid:
    """Settle each point from its network, the study, `fixed` and `vary`, the last one winning."""
    files, theories, fixed, tried = read_sweep(sweep, study, choices, points_left)
    asked = _asked(fixed, tried, study)
    if files:
        checked, labels = file_points.settle(asked, files)
    else:
        checked, labels = regime_points.settle(asked, choices)
    if any(point.network.cell_roles for point in checked):
        has_draws = len(set(asked.varied.get("seed", ()))) > 1
        is_bootstrapped = has_draws and any(samples_of(point.network) for point in checked)
        labels["bootstrapped"] = str(is_bootstrapped).lower()
        if is_bootstrapped:
            checked = with_bootstraps(checked)
    check_points(checked, _CELLS_TO_TRY // (len(study.sweeps) + 100 * len(study.fits)))
    axes = {dimension: members for dimension, members in tried.items() if dimension != TRIED}
    points = checked[:: len(checked) // math.prod(map(size_of, axes.values()))]
    distinct = {(id(x.network), x.simulation): x for x in points}.values()
    timings = {(x.simulation.duration_s, x.simulation.dt_ms): x.simulation for x in distinct}
    counted_ms = common_window_ms(axes, max(dt_ms for _, dt_ms in timings))
    recorded = sweep.record, sweep.voltage_cells, len(points), timings.values()
    blueprints = [point.network.blueprint for point in distinct]
    for point, blueprint in zip(distinct, blueprints, strict=True):
        check_result_size(blueprint, point.simulation, *recorded)
    refuse_idle(tried, checked, sweep.record)

    labels |= {label: fixed[label] for label in LABELS if label in fixed}
    labels = {name: text for name, text in labels.items() if name not in asked.varied}
    labels["vary_order"] = " ".join(sweep.vary)
    is_chosen = any("theories" in entry.model_fields_set for entry in (study, sweep))
    if files and not is_chosen:
        theories = default_file_theories(blueprints)
    with within("predict"):
        predicted = _predicted(sweep.predict, theories, blueprints)
    if match := sweep.match:
        with within("match", "rate"):
            match = match.replace(rate=population_named(match.rate, blueprints[0]))
        labels = {name: x for name, x in labels.items() if name != "reference"} | match.labels()
    if sweep.raster_s:
        with within("raster_s"):
            labels |= raster_labels(sweep.raster_s, sweep.record, min(timings)[0])
    if sweep.sort_by is not None:
        with within("sort_by"):
            labels |= sorting_labels(sweep.sort_by, blueprints, sweep.record)
    if sweep.distance_of_pairs is not None:
        with within("distance_of_pairs"):
            labels |= distance_labels(sweep.distance_of_pairs, blueprints, sweep.record)
    if sweep.expected_warnings:
        labels["expected_warnings"] = " ".join(sweep.expected_warnings)
    if sweep.causes:
        with within("causes"):
            _check_causes(points[0].simulation, axes)
    problems = Problems()
    for name, plot in sweep.plots.items():
        with problems.noted("plots", name):
            check_measures(plot, blueprints, sweep.record, bool(match), sweep.causes)
            arranged(plot, axes)
    problems.refuse()
    record: list[str] = sorted(sweep.record)
    return Grid(
        *(labels, axes, points, record, sweep.voltage_cells, theories, sweep.figures),
        *(match, counted_ms, sweep.plots, sweep.causes, predicted),
    )


def _predicted(asked: list[str], theories: list[str], networks: list[Blueprint]) -> tuple[str, ...]:
    if asked and not theories:
        raise ValueError("the sweep has no theory. Give it theories, or leave predict out.")
    return tuple(sorted({population_named(name, one) for one in networks for name in asked}))


def _check_causes(simulation: Simulation, axes: Axes) -> None:
    if simulation.realizations < 2:
        raise ValueError(
            "needs 2 realizations or more, to tell counting noise from real differences. "
            "Raise realizations, or leave causes out."
        )
    for name in (name for dimension, members in axes.items() for name in (dimension, *members)):
        if name in ("cause", "other"):
            raise ValueError(f"its results have a dimension {name!r} too. Rename the one in vary.")


def read_sweep(
    sweep: Sweep, study: StudyFile, choices: Choices, points_left: int
) -> tuple[file_points.Files, list[str], dict[str, Any], Axes]:
    """Check each name and value alone. Return the networks, theories, fixed values and axes.

    A match adds a last axis, with some values of its `by`.
    """
    files, problems = file_points.named_by(sweep, choices), Problems()
    settings = file_points.settings_of(files) if files else regime_points.settings_of(choices)
    named = {name: value for name in LABELS if (value := getattr(sweep, name)) is not None}
    for name in sorted(sweep.fixed.keys() & (sweep.simulation.keys() | named.keys())):
        where = "a key of the sweep" if name in LABELS else "under the sweep's simulation"
        problems.append(Problem(("fixed", name), f"is also {where}. Keep one."))
    fixed = _checked_values(named, settings, problems)
    fixed |= _checked_values(sweep.fixed, settings, problems, "fixed")
    fixed |= simulation_values(sweep.simulation, problems)
    axes: Axes = {}
    with problems.noted("vary"):
        axes = read_axes(sweep.vary, points_left, settings)
        for name in (name for members in axes.values() for name in members if name in fixed):
            problems.append(
                Problem(("vary", name), "is both fixed and varied. Keep one of the two.")
            )
    with problems.noted():
        given = {*fixed, *axes, *(name for members in axes.values() for name in members)}
        axes = axes | tried_axis(sweep.match, settings, given)
    with problems.noted():
        theories = _theories(sweep, study, bool(files))
    problems.refuse()
    return files, theories, fixed, axes


def simulation_values(block: Mapping[str, Any], problems: Problems) -> dict[str, Any]:
    """Return the sound values of a `simulation` block, and note the others."""
    known = Simulation.model_fields
    problems += [unknown_key(name, known, ("simulation",)) for name in block if name not in known]
    given = {name: value for name, value in block.items() if name in known}
    return _checked_values(given, OF_REGIMES, problems, "simulation")


def _theories(sweep: Sweep, study: StudyFile, is_of_files: bool) -> list[str]:
    theories = [] if is_of_files else list(study.theories)
    for entry in (study, sweep):
        if "theories" in entry.model_fields_set:
            theories = list(entry.theories)
    for name in theories:
        if THEORIES[name].source == "conductances" and "conductances" not in sweep.record:
            raise ValueError(f"{name} needs the network's conductances. Add them to record.")
    return theories


def _asked(fixed: dict[str, Any], axes: Axes, study: StudyFile) -> Asked:
    shared = simulation_values(study.simulation, Problems()) | {"seed": study.seed} | fixed
    rows = [
        [dict(zip(members, row, strict=True)) for row in zip(*members.values(), strict=True)]
        for members in axes.values()
    ]
    each = [
        shared | {name: value for row in chosen for name, value in row.items()}
        for chosen in product(*rows)
    ]
    varied = {name: values for members in axes.values() for name, values in members.items()}
    return Asked(fixed, varied, each)


def _checked_values(
    block: Mapping[str, Any], settings: Settings, problems: Problems, *keys: str
) -> dict[str, Any]:
    values = {}
    for name, value in block.items():
        with problems.noted(*keys, name):
            values[name] = checked_value(name, value, settings)
    return values
