"""From study files to a study that is known to run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from hetlif.checked import Problems, SettingError, naming_file, plain_word, within
from hetlif.errors import InputError, suggestion
from hetlif.fits.planning.plan import FitPlan, plan_fit
from hetlif.networks.tables import Table
from hetlif.outputs import named_outputs
from hetlif.presets.parameters import REGIMES, Network, regime
from hetlif.readers.measured_cells import read_quantities
from hetlif.readers.network_file import read_network
from hetlif.readers.sources import in_folder
from hetlif.readers.synapse_lists import synapse_file
from hetlif.readers.waveform import waveform_file
from hetlif.shipped import shipped
from hetlif.study.axes import MAX_POINTS
from hetlif.study.expansion import expand, read_sweep, simulation_values
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.points import Choices, Grid
from hetlif.study.salvage import first_causes, sound_part
from hetlif.study.schema import StudyFile, safe_name
from hetlif.study.study_file import merged, read_yaml

DEFAULT_FILE = Path("config/config.yaml")
MAX_SWEEPS = 500
MAX_SIMULATION_JOBS = 200_000


class Study(NamedTuple):
    """A checked study. `tables` are by the keys that name them, and `content` is as it was read."""

    name: str
    sweeps: dict[str, Grid]
    fits: dict[str, FitPlan]
    outputs: list[str]
    style: FigureStyle
    realizations_per_job: int
    device: str
    publish_data: bool
    tables: dict[str, Table]
    content: dict[str, Any]

    @property
    def warnings(self) -> list[str]:
        """What the reading of its tables found."""
        return [text for table in self.tables.values() for text in table.warnings]


def load_study(
    paths: Sequence[Path], overrides: Mapping[str, Any] | None = None, default: Path | None = None
) -> Study:
    """Read and check a study. Later files, and then `overrides`, change what comes before.

    `default` is the config/config.yaml of the folder where the study is to run, if that is known.
    A table's path starts from the last file that has the key which it stands under.
    """
    content: dict[str, Any] = {"study": str(plain_word(paths[0].stem))}
    folders = dict.fromkeys(StudyFile.model_fields, paths[0].parent)
    for path in paths:
        part = read_yaml(path)
        folders |= dict.fromkeys(part, path.parent)
        content = merged(content, part)
    origin = ", ".join(map(str, paths))
    with naming_file(f"{origin} with --config" if overrides else origin):
        content = merged(content, overrides or {})
        is_named_paper = str(content["study"]).lower() == "paper"
        if is_named_paper and not all(_is_paper(path, default) for path in paths):
            raise SettingError(
                ("study",),
                f"'paper' would overwrite the outputs of {DEFAULT_FILE}. Pick another name.",
            )
        return checked_study(content, folders)


def checked_study(content: Mapping[str, Any], folders: Mapping[str, Path]) -> Study:
    """Check a study's keys and read its tables, from `folders` by key or else the working one.

    A refusal has every problem that does not follow from another.
    """
    problems = Problems()
    study = sound_part(content, problems)
    with problems.noted():
        _check_names(study, is_whole=not problems)
    if "font" in study.figures.model_fields_set:
        # Before the simulations, though matplotlib is slow to load.
        with problems.noted("figures", "font"):
            resolve_name("hetlif.figures.typeface:installed_font")(study.figures.font)
    simulation_values(study.simulation, problems)
    choices, tables = _choices(study, folders, problems)
    sweeps: dict[str, Grid] = {}
    for name, sweep in study.sweeps.items():
        own, role = choices, f"sweeps.{name}.waveform"
        if sweep.waveform:
            with problems.noted("sweeps", name, "waveform"):
                path = in_folder(sweep.waveform.file, folders.get("sweeps", Path()))
                tables[role] = waveform_file(path, sweep.waveform)
                own = choices._replace(waveform=tables[role])
        points_left = MAX_POINTS - sum(len(grid.points) for grid in sweeps.values())
        is_whole = all(one.keys[:2] != ("sweeps", name) for one in problems)
        with problems.noted("sweeps", name):
            if is_whole:
                sweeps[name] = expand(sweep, study, own, points_left)
            else:
                read_sweep(sweep, study, own, points_left)
    fits = {}
    for name, fit in study.fits.items():
        with problems.noted("fits", name):
            folder, courses = folders.get("fits", Path()), {}
            for column, one in fit.conditions.items():
                if course := one.waveform:
                    courses[column] = waveform_file(in_folder(course.file, folder), course)
                    tables[f"fits.{name}.conditions.{column}.waveform"] = courses[column]
            fits[name] = plan_fit(fit, study, choices, in_folder(fit.file, folder), courses)
    first_causes(problems).refuse()
    _check_sweeps(study, sweeps)
    return Study(
        name=study.study,
        sweeps=sweeps,
        fits=fits,
        outputs=study.outputs,
        style=study.figures,
        realizations_per_job=study.realizations_per_job,
        device=study.device,
        publish_data=study.publish_data,
        tables=tables,
        content=dict(content),
    )


def _choices(
    study: StudyFile, folders: Mapping[str, Path], problems: Problems
) -> tuple[Choices, dict[str, Table]]:
    """Return what sweeps can name, and every table by the keys that it stands under."""
    cells, wirings, networks, tables = {}, {}, {}, {}
    for name, of_cells in study.cells.items():
        with problems.noted("cells", name):
            path = in_folder(of_cells.file, folders.get("cells", Path()))
            cells[name] = tables[f"cells.{name}"] = read_quantities(path, of_cells)
    for name, wiring in study.synapses.items():
        with problems.noted("synapses", name):
            folder = folders.get("synapses", Path())
            path = in_folder(wiring.file, folder)
            wirings[name] = tables[f"synapses.{name}"] = synapse_file(path, wiring, folder)
    for name, source in study.networks.items():
        with problems.noted("networks", name):
            networks[name] = read_network(source, name, folders.get("networks", Path()))
            for role, table in networks[name].tables.items():
                tables[f"networks.{name}.{role}"] = table
    return Choices(resolve_regimes(study, problems), cells, cells, wirings, None, networks), tables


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


def _check_names(study: StudyFile, is_whole: bool) -> None:
    """Refuse names whose outputs would land on others', also where file names ignore case."""
    if study.study.lower() in ("published", "crosscheck"):
        raise SettingError(("study",), f"results/{study.study} has another use. Pick another name.")
    count = len(study.sweeps) + len(study.fits)
    # In a study with other errors, the only sweep may have been dropped.
    if count > MAX_SWEEPS or (count == 0 and is_whole):
        raise SettingError(
            ("sweeps",),
            f"needs 1 to {MAX_SWEEPS} sweeps, such as 'mine: {{regime: asynchronous}}'.",
        )
    taken = {*study.outputs, "parameters"}
    for key, entries in (("sweeps", study.sweeps), ("fits", study.fits)):
        for name, entry in entries.items():
            stem = f"{name.lower()}_fit" if key == "fits" else name.lower()
            own = [stem, f"{stem}_reference"]
            if "spikes" in getattr(entry, "record", ()):
                own.append(f"{stem}_activity")
            if getattr(entry, "causes", False):
                own.append(f"{stem}_causes")
            if getattr(entry, "distance_of_pairs", None):
                own.append(f"{stem}_pairs")
            own += [f"{stem}_{plot.lower()}" for plot in getattr(entry, "plots", ())]
            if len(set(own)) < len(own) or not taken.isdisjoint(own):
                raise SettingError(
                    (key, name), "its files would overwrite another output's. Rename it."
                )
            taken.update(own)


def _is_paper(path: Path, default: Path | None) -> bool:
    path = path.resolve()
    is_default = path == default.resolve() if default else path.match(str(DEFAULT_FILE))
    return is_default or read_yaml(path) == read_yaml(shipped(DEFAULT_FILE))


def _check_sweeps(study: StudyFile, sweeps: Mapping[str, Grid]) -> None:
    jobs = sum(
        len(grid.points) * -(-grid.realizations // study.realizations_per_job)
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


def resolve_regimes(study: StudyFile, problems: Problems) -> dict[str, Network]:
    """Return the paper's regimes and the study's, which may build on each other in any order."""
    defined: dict[str, dict[str, Any]] = {}
    for name, changes in study.regimes.items():
        with problems.noted("regimes", name):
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

    regimes = {}
    for name in REGIMES | defined:
        with problems.noted():
            regimes[name] = resolved(name, ())
    return regimes
