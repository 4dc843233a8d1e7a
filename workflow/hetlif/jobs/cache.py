"""The jobs that fill the cache. An entry's path holds a hash of all that determines it.

Names, the number of realizations and the choice of theories stay out of a simulation's hash, so
sweeps and studies share their common points.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hetlif.jobs.costs import result_mb, simulation_mb, simulation_seconds
from hetlif.jobs.job import CACHE, Job
from hetlif.study.code import code_hash, digest
from hetlif.study.points import Grid, Point
from hetlif.theory.table_parameters import TABLE_PARAMETERS

# These average over the conductance density, in one job a sweep, and share the rule `theory`.
DENSITY_THEORIES = ("adiabatic", "quasi_static")
_CELLS_PER_FILE = 200_000

# A point as steps see it: its `parameters`, where its `cells` are, the `batches` of its run, and
# the `cells_key` and `run_key` that stand for their content.
Located = dict[str, Any]


class CachePlanner:
    """Collects the jobs of a study's cache entries, each once."""

    def __init__(self, realizations_per_job: int) -> None:
        self.jobs: dict[str, Job] = {}
        self._batch_size = realizations_per_job
        self._compiled = self._add("compile", "Compiling the core", None, [], {})

    def add_runs(self, name: str, grid: Grid) -> list[Located]:
        """Add the cells and simulations of a sweep's points."""
        located = []
        for number, (point, (cells_key, cells)) in enumerate(
            zip(grid.points, self._add_cells(name, grid), strict=True), start=1
        ):
            about = f"{name}, point {number} of {len(grid.points)}"
            here = {"parameters": point.values(), "cells": cells, "cells_key": cells_key}
            run_key, batches = self._add_batches(about, point, here, grid.record)
            located.append(here | {"run_key": run_key, "batches": batches, "about": about})
        return located

    def add_density(self, name: str, grid: Grid, located: list[Located]) -> str:
        """Add the conductance densities of a sweep."""
        return self._add(
            "density",
            f"Pooling the conductances of {name}",
            [point["run_key"] for point in located],
            [batch for point in located for batch in point["batches"]],
            {"points": located},
            memory_mb=len(located) + _run_mb(grid),
        )

    def add_theory(
        self, theory: str, name: str, grid: Grid, located: list[Located], density: str
    ) -> list[str]:
        """Add a theory's predictions for a sweep; its files hold the points in order."""
        if theory not in DENSITY_THEORIES:
            return [self._add_population(theory, grid, point) for point in located]
        inputs = [density, *(point["cells"]["path"] for point in located)]
        arguments = {"points": located, "density": density}
        if theory == "quasi_static":
            arguments["tables"] = tables = [self._add_rate_table(point) for point in grid.points]
            inputs += tables
        seconds = sum(1 + point.network.n_e / 1000 for point in grid.points)
        about = f"Predicting the rates of {name}: {theory}"
        memory_mb = 500 + len(located) + _run_mb(grid)
        determinants = [density, arguments.get("tables")]
        return [
            self._add(
                theory, about, determinants, inputs, arguments, seconds=seconds, memory_mb=memory_mb
            )
        ]

    def _add(
        self,
        step: str,
        about: str,
        determinants: Any,
        inputs: list[str],
        arguments: dict[str, Any],
        file: str = "{key}.nc",
        **costs: float,
    ) -> str:
        """Add the job of one entry, unless another sweep has, and return the entry's path."""
        module = f"hetlif.steps.{step}"
        code, key = code_hash(module), _key(step, determinants)
        path = f"{CACHE}/{step}/{file.format(key=key)}"
        inputs = list(dict.fromkeys(inputs))
        job = Job(step, about, key, [module], code, inputs, [path], arguments, **costs)
        self.jobs.setdefault(path, job)
        return path

    def _add_cells(self, name: str, grid: Grid) -> list[tuple[str, dict[str, Any]]]:
        """Add the sweep's distinct draws, many to a file, since a job start costs far more."""
        measured = digest(grid.measured)
        draws = [{"n_e": p.network.n_e, "seed": p.seed, **vars(p.levels)} for p in grid.points]
        keys = [_key("cells", [draw, measured]) for draw in draws]
        distinct = list(dict(zip(keys, draws, strict=True)).items())
        per_file = max(1, _CELLS_PER_FILE // max(draw["n_e"] for draw in draws))
        places: dict[str, dict[str, Any]] = {}
        for first in range(0, len(distinct), per_file):
            held = dict(distinct[first : first + per_file])
            arguments = {"draws": list(held.values()), "measured": grid.measured}
            path = self._add("cells", f"Drawing the cells of {name}", list(held), [], arguments)
            places |= {key: {"path": path, "draw": index} for index, key in enumerate(held)}
        return [(key, places[key]) for key in keys]

    def _add_batches(
        self, about: str, point: Point, located: Located, record: list[str]
    ) -> tuple[str, list[str]]:
        parameters = point.values()
        realizations = parameters.pop("realizations")
        determinants = [parameters, located["cells_key"], record]
        key = _key("simulate", determinants)
        bounds = _batch_bounds(Path(CACHE, "simulate", key), realizations, self._batch_size)
        batches = [
            self._add(
                "simulate",
                f"Simulating {about}, realizations {first + 1} to {stop}",
                determinants,
                [located["cells"]["path"], self._compiled],
                {"point": located, "first": first, "stop": stop, "record": record},
                file=f"{{key}}/{first}-{stop}.nc",
                seconds=simulation_seconds(point, stop - first),
                memory_mb=simulation_mb(point, stop - first, record),
            )
            for first, stop in bounds
        ]
        return digest(key, realizations), batches

    def _add_rate_table(self, point: Point) -> str:
        values = {name: getattr(point.network, name) for name in TABLE_PARAMETERS}
        about = "Tabulating the rate of a cell under coloured noise"
        return self._add("rate_table", about, values, [], values, seconds=10, memory_mb=500)

    def _add_population(self, theory: str, grid: Grid, point: Located) -> str:
        is_driven = theory == "population_driven"
        return self._add(
            "population",
            f"Solving the density equation of {point['about']}: {theory}",
            [point["parameters"] | {"realizations": None}, point["cells_key"]]
            + ([point["run_key"]] if is_driven else []),
            [point["cells"]["path"], *(point["batches"] if is_driven else [])],
            {"point": point, "is_driven": is_driven},
            seconds=120,
            memory_mb=500 + _run_mb(grid),
        )


def _key(step: str, determinants: Any) -> str:
    return digest(code_hash(f"hetlif.steps.{step}"), determinants)


def _run_mb(grid: Grid) -> float:
    return max(result_mb(p, p.simulation.realizations, grid.record) for p in grid.points)


def _batch_bounds(folder: Path, realizations: int, size: int) -> Iterator[tuple[int, int]]:
    """Cover the realizations with the longest batches that exist, and new ones in the gaps."""
    names = (re.fullmatch(r"(\d+)-(\d+)\.nc", path.name) for path in folder.glob("*.nc"))
    found = sorted((int(name[1]), int(name[2])) for name in names if name)
    stops = {first: stop for first, stop in found if first < stop <= realizations}
    first = 0
    while first < realizations:
        limit = min(first + size, realizations)
        stop = stops.get(first) or next((n for n in range(first + 1, limit) if n in stops), limit)
        yield first, stop
        first = stop
