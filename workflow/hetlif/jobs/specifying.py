"""A checked study as specifications. A key covers all that decides its result, code included.

Names, the number of realizations and the choice of theories stay out of a point's key, so sweeps
and studies share their common simulations.
"""

import json
import math
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hetlif.fits.planning.plan import FitPlan
from hetlif.hashing import code_hash, library_versions
from hetlif.jobs.entries import cells_keys
from hetlif.jobs.labels import point_label
from hetlif.jobs.specs import RESULTS, Spec, write_spec, write_table
from hetlif.networks.cost import Extent
from hetlif.outputs import named_outputs
from hetlif.shipped import shipped
from hetlif.study.loading import Study, unmet_need
from hetlif.study.points import Grid, Point
from hetlif.study.reading import as_config
from hetlif.theory.declared import THEORIES, rate_table_inputs

_OVERVIEW, _ACTIVITY = "hetlif.figures.overview:draw", "hetlif.figures.activity:draw"
_PARAMETERS, _FIT_FIGURE = "hetlif.tables.parameters:build", "hetlif.figures.fit:draw"
_REFERENCE = {"figure": "hetlif.figures.reference:draw", "table": "hetlif.tables.reference:build"}
_PLOT, _RIVALS = "hetlif.figures.chosen:draw", "hetlif.figures.rivals:draw"
_BANK_JOB_S = 30
# Each simulation loads the whole file that its cells are in.
_POINTS_PER_FILE, _CELLS_PER_FILE = 100, 100_000


class Index(NamedTuple):
    """All that the rules know of a study. It is small, however many points the study has.

    `keys` gives the specification of each output by its first file, and `captions` its caption's
    file. `targets` gives the files of each named target, or else why it cannot be made.
    `cells` are the keys of the files that hold its points' cells.
    """

    study: str
    formats: list[str]
    realizations_per_job: int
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
        self._code_hash, self._write_table = cache(code_hash), cache(write_table)

    def index(self) -> Index:
        """Specify all that the study can be asked for. The target `all` is its default."""
        study, files = self._study, []
        for name, grid in study.sweeps.items():
            files += self._sweep(name, grid)
            data = self._summaries([name])
            if "reference" in grid.labels:
                for step, function in _REFERENCE.items():
                    files += self._shown(step, f"{name}_reference", function, data)
            if grid.has_figures:
                files += self._shown("figure", name, _OVERVIEW, data)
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
        if not grid.match:  # a search's file has its own cells
            self._place_cells(points, max(extent.cells for extent in extents))
        runs = {"points": points, "realizations": grid.realizations, "is_matched": bool(grid.match)}
        density = self._write("density", runs)
        theories = [[each, self._theory(each, grid, runs, density)] for each in grid.theories]
        spec = grid.layout(self._study.name, name) | runs
        paths = [
            f"sweeps/{name}.nc",
            f"summaries/{name}.nc",
            f"sweeps/{name}.csv",
            f"sweeps/{name}.html",
        ]
        self._captions[f"{self._folder}/{paths[0]}"] = str(shipped("workflow/report/sweep.rst"))
        return self._output("sweep", paths, spec | {"density": density, "theories": theories})

    def _point(self, point: Point, extent: Extent, grid: Grid) -> str:
        tables = {role: self._write_table(table) for role, table in point.tables.items()}
        recorded = {"record": grid.record, "voltage_cells": grid.voltage_cells}
        values = grid.simulated(point)
        spec: Spec = {"parameters": values, "tables": tables, "extent": extent._asdict()}
        spec["label"] = point_label(values, tables)
        if grid.match:
            own = {name: x for name, x in values.items() if name != "count_window_ms"}
            asked = {"match": dict(grid.match), "realizations": grid.realizations}
            search = spec | asked | {"parameters": own, "label": point_label(own, tables)}
            spec["search"] = self._write("match", search)
        return self._write("simulate", spec | recorded)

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
        table = cache(
            lambda text: self._write("rate_table", {"inputs": json.loads(text)}, theory.table)
        )
        wanted = [rate_table_inputs(name, point.network.blueprint) for point in grid.points]
        # Points that need no table take another point's, which they leave unused.
        needed = [inputs for inputs in wanted if inputs]
        tables = [table(json.dumps(inputs or needed[0])) for inputs in wanted if needed]
        parts = [runs | {"density": density, "rate_tables": tables}]
        if theory.source != "density":
            count = runs["realizations"] if theory.source else 0
            parts = [
                runs
                | {"points": [key], "realizations": count, "rate_tables": tables[place : place + 1]}
                for place, key in enumerate(runs["points"])
            ]
        return [self._write("theory", part | {"theory": name}, theory.predict) for part in parts]

    def _fit(self, name: str, fit: FitPlan) -> list[str]:
        keys = []
        for one in fit.banks.values():
            tables = {key: self._write_table(table) for key, table in one.tables.items()}
            bank = {
                "bank": one.specification,
                "tables": tables,
                "draws_per_job": math.ceil(_BANK_JOB_S / one.seconds_per_draw),
                "draw_s": one.seconds_per_draw,
                "draw_mb": one.bytes_per_draw / 1e6,
                "network_mb": one.memory_mb,
            }
            windows = {"windows": self._write_table(fit.windows)} if fit.windows else {}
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
        for step, function in (("figure", output.figure), ("table", output.table)):
            files += self._shown(step, name, function, data, output.caption) if function else []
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
                if path in files and "/figures/" in path
            },
        }
        return self._output("front_page", ["index.html"], spec)
