"""A checked study as specifications. A key covers all that decides its result, code included.

A point's key is what is simulated: its Blueprint, tables, settings and seed, and what is recorded.
Names, the spelling of the network, the number of realizations and the choice of theories stay out
of it, so sweeps and studies share their common simulations.
"""

import json
import math
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hetlif.fits.planning.plan import FitPlan
from hetlif.hashing import code_hash, library_versions
from hetlif.jobs.entries import cells_keys
from hetlif.jobs.specs import RESULTS, Spec, write_spec, write_table
from hetlif.networks.cost import Extent
from hetlif.networks.format.file_network import DEFINITION, folded_recipe
from hetlif.networks.parameters import Simulation
from hetlif.networks.tables import Table
from hetlif.outputs import named_outputs
from hetlif.shipped import shipped
from hetlif.simulation.gpu.scope import left_to_cpu, why_not_on_gpu
from hetlif.study.checking import Study, unmet_need
from hetlif.study.points import Grid, Point
from hetlif.study.study_file import as_config
from hetlif.theory.declared import THEORIES, rate_table_inputs

_OVERVIEW, _ACTIVITY = "hetlif.figures.overview:draw", "hetlif.figures.activity:draw"
_PARAMETERS, _FIT_FIGURE = "hetlif.tables.parameters:build", "hetlif.figures.fit:draw"
_REFERENCE = {"figure": "hetlif.figures.reference:draw", "table": "hetlif.tables.reference:build"}
_PLOT, _RIVALS = "hetlif.figures.chosen:draw", "hetlif.figures.rivals:draw"
_PAIRS = "hetlif.figures.pairs:draw"
_CAUSES = {"figure": "hetlif.figures.causes:draw", "table": "hetlif.tables.causes:build"}
_BANK_JOB_S = 30
# More realizations only add batches to a point.
_SETTINGS = [name for name in Simulation.model_fields if name != "realizations"]
# Each simulation loads the whole file that its cells are in.
_POINTS_PER_FILE, _CELLS_PER_FILE = 100, 100_000


class Index(NamedTuple):
    """All that the rules know of a study. It is small, however many points the study has.

    `keys` gives the specification of each output by its first file, and `captions` its caption's
    file. `targets` gives the files of each named target, or else why it cannot be made.
    `cells` are the keys of the files that hold its points' cells. With the `device` "gpu",
    `cpu_points` are the keys of those that it leaves to the CPU, and `device_warnings` say why.
    """

    study: str
    formats: list[str]
    realizations_per_job: int
    device: str
    cpu_points: list[str]
    device_warnings: list[str]
    publish_data: bool
    cells: list[str]
    keys: dict[str, str]
    captions: dict[str, str]
    targets: dict[str, list[str] | str]
    warnings: list[str]
    config_json: str


class Specifier:
    """Writes the specifications of a study, and keeps the keys of its outputs.

    `libraries` stands for those of the jobs, if they are not this Python's. `planned_cells` are
    files that the workflow's other studies will make.
    """

    def __init__(
        self, study: Study, libraries: Spec | None = None, planned_cells: Iterable[str] = ()
    ) -> None:
        self._libraries = libraries or library_versions()
        self._cells, self._own_cells = cells_keys(planned_cells) | cells_keys(), set[str]()
        self._study, self._folder = study, f"{RESULTS}/{study.name}"
        self._keys: dict[str, str] = {}
        self._captions: dict[str, str] = {}
        self._why_on_cpu: dict[str, str | None] = {}
        self._code_hash = cache(code_hash)
        self._tables: dict[tuple[tuple[str, int], ...], tuple[str, Any]] = {}

    def index(self) -> Index:
        """Specify all that the study can be asked for. The target `all` is its default."""
        study, files = self._study, []
        for name, grid in study.sweeps.items():
            files += self._sweep(name, grid)
            data = self._summaries([name])
            if "reference" in grid.labels:
                for step, function in _REFERENCE.items():
                    files += self._shown(step, f"{name}_reference", function, data)
            if "distance_of_pairs" in grid.labels:
                files += self._shown("figure", f"{name}_pairs", _PAIRS, data)
            if grid.has_figures:
                files += self._shown("figure", name, _OVERVIEW, data)
            if grid.has_causes:
                for step, function in _CAUSES.items():
                    files += self._shown(step, f"{name}_causes", function, data)
            for title, plot in grid.plots.items():
                files += self._shown("figure", f"{name}_{title}", _PLOT, data, plot=dict(plot))
            if grid.has_figures and "spikes" in grid.record:
                files += self._shown("figure", f"{name}_activity", _ACTIVITY, data)
        if study.sweeps:
            files += self._shown("table", "parameters", _PARAMETERS, self._summaries(study.sweeps))
        fits = [path for name, fit in study.fits.items() for path in self._fit(name, fit)]
        targets = {name: self._named(name) for name in named_outputs()}
        files = [*(path for name in study.outputs for path in targets[name]), *fits, *files]
        targets["all"] = files + self._front_page(files)
        config = json.dumps(as_config(study.content) | {"study": study.name}, default=str)
        return Index(
            study=study.name,
            formats=list(study.style.formats),
            realizations_per_job=study.realizations_per_job,
            device=study.device,
            cpu_points=[key for key, reason in self._why_on_cpu.items() if reason],
            device_warnings=left_to_cpu(self._why_on_cpu.values(), "points"),
            publish_data=study.publish_data,
            cells=sorted(self._own_cells),
            keys=self._keys,
            captions=self._captions,
            targets=targets,
            warnings=study.warnings,
            config_json=config,
        )

    def _write(self, step: str, spec: Spec, function: str | None = None) -> str:
        modules = [f"hetlif.jobs.steps.{step}"] + ([function.partition(":")[0]] if function else [])
        code = self._code_hash(*modules, with_messages="outputs" in spec)
        called = {"function": function} if function else {}
        made_by = {"modules": modules, "code": code, "libraries": self._libraries}
        return write_spec(spec | called | made_by)

    def _output(
        self, step: str, paths: list[str], spec: Spec, function: str | None = None
    ) -> list[str]:
        outputs = [f"{self._folder}/{path}" for path in paths]
        self._keys[outputs[0]] = self._write(step, spec | {"outputs": outputs}, function)
        return outputs

    def _sweep(self, name: str, grid: Grid) -> list[str]:
        extents = [point.extent() for point in grid.points]
        points = [self._point(*pair, grid) for pair in zip(grid.points, extents, strict=True)]
        if self._study.device == "gpu":
            for key, point in zip(points, grid.points, strict=True):
                self._why_on_cpu[key] = why_not_on_gpu(point.network.blueprint)
        if not grid.match:  # a search's file has its own cells
            self._place_cells(points, max(extent.cells for extent in extents))
        runs = {"points": points, "realizations": grid.realizations, "is_matched": bool(grid.match)}
        density = self._write("density", runs)
        theories = [[each, self._theory(each, grid, runs, density)] for each in grid.theories]
        # How the study spells each point, which no simulation knows.
        spelt = {
            "parameters": [_parameters(point, grid) for point in grid.points],
            "labels_of_points": [_labels(point) for point in grid.points],
            "has_tables": any(point.tables for point in grid.points),
        }
        spec = grid.layout(self._study.name, name) | runs | spelt
        if grid.has_causes:
            spec["causes"] = [self._write("causes", runs | {"points": [key]}) for key in points]
        paths = [
            f"sweeps/{name}.nc",
            f"summaries/{name}.nc",
            f"sweeps/{name}.csv",
            f"sweeps/{name}.html",
        ]
        self._captions[f"{self._folder}/{paths[0]}"] = str(shipped("workflow/report/sweep.rst"))
        return self._output("sweep", paths, spec | {"density": density, "theories": theories})

    def _point(self, point: Point, extent: Extent, grid: Grid) -> str:
        values, blueprint = grid.simulated(point), point.network.blueprint
        spec = {
            "tables": {role: self._table(columns) for role, columns in blueprint.tables().items()},
            "settings": {name: values[name] for name in _SETTINGS},
            "seed": point.seed,
            "record": grid.record,
            "voltage_cells": grid.voltage_cells,
            "extent": extent._asdict(),
        }
        if not grid.match:
            return self._write("simulate", spec | {"blueprint": blueprint.as_json()})
        # The search builds the network at each value that it tries, and keeps the last Blueprint.
        del values["count_window_ms"]
        search = {
            "parameters": folded_recipe(values, but=grid.match.by),
            "tables": self._users_tables(point.tables),
            "match": dict(grid.match),
            "realizations": grid.realizations,
            "extent": extent._asdict(),
        }
        return self._write("simulate", spec | {"search": self._write("match", search)})

    def _table(self, columns: Mapping[str, np.ndarray]) -> str:
        """Store a table, and return its path. Points share their arrays, which are hashed once."""
        ordered = dict(sorted(columns.items()))
        identity = tuple((name, id(column)) for name, column in ordered.items())
        if identity not in self._tables:
            # The arrays are held, so that no others can take their ids.
            self._tables[identity] = write_table(ordered), ordered
        return self._tables[identity][0]

    def _users_tables(self, tables: Mapping[str, Table]) -> dict[str, str]:
        return {role: self._table(table.arrays) for role, table in tables.items()}

    def _place_cells(self, points: list[str], cells_per_point: int) -> None:
        """Specify files for those of these points whose cells are in none."""
        new = sorted(set(points) - self._cells.keys())
        count = max(1, min(_POINTS_PER_FILE, _CELLS_PER_FILE // cells_per_point))
        for part in (new[first : first + count] for first in range(0, len(new), count)):
            self._cells |= dict.fromkeys(part, self._write("cells", {"points": part}))
        self._own_cells.update(self._cells[point] for point in points)

    def _theory(self, name: str, grid: Grid, runs: Spec, density: str) -> list[str]:
        """Return one job for the sweep if the theory takes densities, and else one a point."""
        theory = THEORIES[name]
        tables = [self._rate_table(name, point) for point in grid.points]
        spec = runs | {"theory": name}
        if theory.source == "density":
            parts = [spec | {"density": density, "rate_tables": tables}]
        else:
            spec["realizations"] = grid.realizations if theory.source else 0
            parts = [
                spec | {"points": [key], "rate_tables": [table]}
                for key, table in zip(runs["points"], tables, strict=True)
            ]
        return [self._write("theory", part, theory.predict) for part in parts]

    def _rate_table(self, name: str, point: Point) -> str | None:
        """Return the key of the table that a theory shares between points, if it has one here."""
        inputs = rate_table_inputs(name, point.network.blueprint)
        if inputs is None:
            return None
        return self._write("rate_table", {"inputs": inputs}, THEORIES[name].table)

    def _fit(self, name: str, fit: FitPlan) -> list[str]:
        keys = []
        for one in fit.banks.values():
            tables = self._users_tables(one.tables)
            bank = {
                "bank": one.specification,
                "tables": tables,
                "draws_per_job": math.ceil(_BANK_JOB_S / one.seconds_per_draw),
                "draw_s": one.seconds_per_draw,
                "draw_mb": one.bytes_per_draw / 1e6,
                "network_mb": one.memory_mb,
            }
            windows = {"windows": self._table(fit.windows.arrays)} if fit.windows else {}
            model = {"draws": fit.draws, "recorded": one.recorded, "tables": tables | windows}
            keys.append(self._write("posterior", model | {"bank": self._write("bank", bank)}))
        spec = {"posteriors": keys, "recorded": fit.labels}
        files = self._output("fit", [f"fits/{name}.nc", f"fits/{name}.csv"], spec)
        figure = _RIVALS if fit.labels["rivals"] else _FIT_FIGURE
        return files + self._shown("figure", f"{name}_fit", figure, {name: files[0]})

    def _named(self, name: str) -> list[str] | str:
        output, study = named_outputs()[name], self._study
        if problem := unmet_need(name, study.sweeps):
            return problem
        if name in map(str.lower, study.sweeps):
            return f"{name} would overwrite the figure of the sweep of that name. Rename the sweep."
        data, files = self._summaries(x for x in output.sweeps if x in study.sweeps), []
        if output.figure:
            files += self._shown("figure", name, output.figure, data, output.caption)
        if output.table:
            files += self._shown("table", name, output.table, data, output.caption)
        return files

    def _shown(
        self,
        step: str,
        name: str,
        function: str,
        data: dict[str, str],
        caption: Path | None = None,
        **keywords: Any,
    ) -> list[str]:
        """Specify a "figure" or a "table" of these files, which its function takes by name."""
        firsts = [path.replace("/summaries/", "/sweeps/") for path in data.values()]
        spec: Spec = {"data": data, "sources": {first: self._keys[first] for first in firsts}}
        if step == "figure":
            spec |= {"style": dict(self._study.style), "keywords": keywords}
        formats = self._study.style.formats if step == "figure" else ("md", "html")
        paths = [f"{step}s/{name}.{suffix}" for suffix in ("csv", *formats)]
        outputs = self._output(step, paths, spec, function)
        module = function.partition(":")[0].rpartition(".")[2]
        self._captions[outputs[0]] = str(caption or shipped(f"workflow/report/{module}.rst"))
        return outputs

    def _summaries(self, sweeps: Iterable[str]) -> dict[str, str]:
        return {name: f"{self._folder}/summaries/{name}.nc" for name in sweeps}

    def _front_page(self, files: list[str]) -> list[str]:
        named = {name: named_outputs()[name] for name in self._study.outputs}
        spec = {
            "study": self._study.name,
            "summaries": list(self._summaries(self._study.sweeps).items()),
            "files": files,
            "sources": {path: self._keys[path] for path in files if path in self._keys},
            "warnings": self._study.warnings,
            "is_preview": self._study.style.preview,
            "captions": {
                Path(path).stem: Path(caption).read_text("utf-8")
                for path, caption in self._captions.items()
                if path in files and ("/figures/" in path or Path(path).stem in named)
            },
            # As pairs, which keep their order.
            "titles": [(name, one.title) for name, one in named.items() if one.title],
            "headings": {name: list(one.headings.items()) for name, one in named.items()},
        }
        return self._output("front_page", ["index.html"], spec)


def _parameters(point: Point, grid: Grid) -> Spec:
    """Return the parameters that a sweep's file records of a point."""
    return {name: value for name, value in grid.simulated(point).items() if name != DEFINITION}


def _labels(point: Point) -> Spec:
    """Return what else a run says of its network, and the file of each of its tables."""
    network = point.network
    labels = {name: x for name, x in network.attrs().items() if name not in network.parameters}
    return labels | {f"{role}_source": table.source for role, table in point.tables.items()}
