"""From study files to a study that is known to run."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from hetlif.errors import InputError, suggestion
from hetlif.measured.table import read_table
from hetlif.model.checked import SettingError, plain_word, within
from hetlif.model.parameters import REGIMES, Network, regime
from hetlif.outputs import named_outputs
from hetlif.shipped import shipped
from hetlif.study.axes import MAX_POINTS
from hetlif.study.points import Columns, Grid, expand, simulation_values
from hetlif.study.reading import read_yaml
from hetlif.study.schema import CellTable, StudyFile, safe_name
from hetlif.study.style import FigureStyle

DEFAULT_FILE = Path("config/config.yaml")
MAX_SWEEPS = 500
MAX_SIMULATION_JOBS = 200_000


class Study(NamedTuple):
    """A checked study."""

    name: str
    sweeps: dict[str, Grid]
    outputs: list[str]
    style: FigureStyle
    realizations_per_job: int
    warnings: list[str]
    cell_sources: dict[str, str]


def load_study(
    paths: Sequence[Path], overrides: Mapping[str, Any] | None = None, default: Path | None = None
) -> Study:
    """Read and check a study. Later files, and then `overrides`, change what comes before.

    `default` is the config/config.yaml of the folder where the study is to run, if that is known.
    """
    content: dict[str, Any] = {}
    folder = paths[0].parent
    for path in paths:
        part = read_yaml(path)
        folder = path.parent if "cells" in part else folder
        content = _merged(content, part)
    content = _merged(content, overrides or {})
    try:
        study = StudyFile(**{"study": _name_from(paths[0])} | content)
        _check_names(study, paths, default)
        return _expanded(study, folder)
    except InputError as error:
        source = ", ".join(map(str, paths)) + (" with --config" if overrides else "")
        raise InputError(f"{source}: {error}") from None


def unmet_need(output: str, sweeps: Mapping[str, Grid]) -> str | None:
    """Say what keeps a named figure or table from being made of these sweeps, if anything."""
    for name, need in named_outputs()[output].sweeps.items():
        grid = sweeps.get(name)
        if grid is None and need.optional:
            continue
        if grid is None:
            problem = f"a sweep named {name}"
        elif set(grid.axes) != set(need.dimensions):
            problem = f"the sweep {name} to vary {' and '.join(need.dimensions)}"
        elif missing := [x for x in need.holds if x not in grid.theories + grid.record]:
            problem = f"{missing[0]} in the theories or record of the sweep {name}"
        else:
            continue
        return f"{output} needs {problem}. Copy it from the shipped study that makes {output}."
    return None


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        is_nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if is_nested else value
    return merged


def _name_from(path: Path) -> str:
    return str(plain_word(path.stem))


def _check_names(study: StudyFile, paths: Sequence[Path], default: Path | None) -> None:
    """Refuse names whose outputs would land on others', also where file names ignore case."""
    if study.study.lower() in ("published", "crosscheck"):
        raise SettingError(("study",), f"results/{study.study} has another use. Pick another name.")
    if study.study.lower() == "paper" and not all(_is_paper(path, default) for path in paths):
        raise SettingError(
            ("study",), f"'paper' would overwrite the outputs of {DEFAULT_FILE}. Pick another name."
        )
    if not 1 <= len(study.sweeps) <= MAX_SWEEPS:
        raise SettingError(
            ("sweeps",),
            f"needs 1 to {MAX_SWEEPS} sweeps, such as 'mine: {{regime: asynchronous}}'.",
        )
    taken = {*named_outputs(), "parameters"}
    for name, sweep in study.sweeps.items():
        own = {name.lower(), *([f"{name.lower()}_activity"] if "spikes" in sweep.record else [])}
        if own & taken:
            raise SettingError(
                ("sweeps", name), "its files would overwrite another output's. Rename the sweep."
            )
        taken |= own


def _is_paper(path: Path, default: Path | None) -> bool:
    path = path.resolve()
    is_default = path == default.resolve() if default else path.match(str(DEFAULT_FILE))
    return is_default or read_yaml(path) == read_yaml(shipped(DEFAULT_FILE))


def _expanded(study: StudyFile, folder: Path) -> Study:
    simulation_values(study.simulation)
    regimes = _regimes(study)
    tables, warnings = _tables(study, folder)
    sweeps: dict[str, Grid] = {}
    for name, sweep in study.sweeps.items():
        with within("sweeps", name):
            points_left = MAX_POINTS - sum(len(grid.points) for grid in sweeps.values())
            sweeps[name] = expand(sweep, study, regimes, tables, points_left)
    jobs = sum(
        len(grid.points) * -(-grid.points[0].simulation.realizations // study.realizations_per_job)
        for grid in sweeps.values()
    )
    if jobs > MAX_SIMULATION_JOBS:
        raise InputError(
            f"{jobs:,} simulation jobs are past the limit of {MAX_SIMULATION_JOBS:,}. "
            "Raise realizations_per_job."
        )
    for output in study.outputs:
        if problem := unmet_need(output, sweeps):
            raise SettingError(("outputs",), problem)
    sources = {name: _source_text(entry) for name, entry in study.cells.items()}
    batch_size = study.realizations_per_job
    return Study(study.study, sweeps, study.outputs, study.figures, batch_size, warnings, sources)


def _source_text(entry: CellTable) -> str:
    """Return a line such as "cells.csv (theta: threshold_mv)", without the file's folder."""
    given = ", ".join(f"{key}: {x}" for key, x in entry if key != "file" and x is not None)
    return PureWindowsPath(entry.file).name + (f" ({given})" if given else "")


def _regimes(study: StudyFile) -> dict[str, Network]:
    """Return the paper's regimes and the study's, which may build on each other in any order."""
    defined: dict[str, dict[str, Any]] = {}
    for name, changes in study.regimes.items():
        with within("regimes", name):
            if safe_name(plain_word(name)) in defined:
                raise ValueError("is a second spelling of another regime's name. Keep one.")
        defined[plain_word(name)] = changes

    def resolved(name: str, children: tuple[str, ...]) -> Network:
        if name not in defined or (name in REGIMES and name in children):
            return regime(name)
        changes = dict(defined[name])
        base = plain_word(str(changes.pop("base", name)))
        with within("regimes", name, "base"):
            if base == name and name not in REGIMES:
                raise ValueError(f"is missing. Name one of {', '.join(REGIMES)}.")
            if base not in REGIMES | defined:
                raise ValueError(f"{base!r} is not defined. {suggestion(base, REGIMES | defined)}")
            if len(children) > 20:
                raise ValueError(
                    "leads in a circle, or through over 20 regimes. Shorten the chain."
                )
        parent = resolved(base, (*children, name))
        with within("regimes", name):
            return parent.replace(**changes)

    return {name: resolved(name, ()) for name in REGIMES | defined}


def _tables(study: StudyFile, folder: Path) -> tuple[dict[str, Columns], list[str]]:
    tables, warnings = {}, []
    for name, entry in study.cells.items():
        with within("cells", name):
            theta = entry.theta or (None if entry.q else "theta")
            path = folder / Path(entry.file.replace("\\", "/")).expanduser()
            table = read_table(path, theta, entry.q, entry.rest, entry.sheet)
        tables[name] = table.columns
        warnings += table.warnings
    return tables, warnings
