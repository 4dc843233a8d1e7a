"""Every job that a study can be asked for: its outputs, on top of the cache entries they need."""

from collections.abc import Iterable
from typing import Any

from hetlif.jobs.cache import CachePlanner
from hetlif.jobs.costs import result_mb
from hetlif.jobs.job import RESULTS, Job, Plan
from hetlif.outputs import named_outputs
from hetlif.study.code import code_hash, digest
from hetlif.study.loading import Study, unmet_need
from hetlif.study.points import Grid


def plan_study(study: Study) -> Plan:
    """Return the jobs, and the files behind each target. `all` is the default target."""
    cache = CachePlanner(study.realizations_per_job)
    sweeps = {name: _sweep_job(study, name, grid, cache) for name, grid in study.sweeps.items()}

    defaults = [*sweeps.values(), _table_job(study, "parameters", sweeps)]
    for name, grid in study.sweeps.items():
        if grid.has_figures:
            defaults.append(_figure_job(study, "overview", {name: sweeps[name]}, name))
        if grid.has_figures and "spikes" in grid.record:
            defaults.append(
                _figure_job(study, "activity", {name: sweeps[name]}, f"{name}_activity")
            )

    named: dict[str, list[Job]] = {}
    for name, output in named_outputs().items():
        if not unmet_need(name, study.sweeps):
            needed = {sweep: sweeps[sweep] for sweep in output.sweeps if sweep in sweeps}
            named[name] = [_figure_job(study, output.figure, needed, name)] if output.figure else []
            named[name] += [_table_job(study, name, needed, output.table)] if output.table else []
    named["all"] = defaults + [job for name in study.outputs for job in named[name]]

    targets = {name: [path for job in jobs for path in job.outputs] for name, jobs in named.items()}
    published = {"study": study.name, "sources": _sources(named["all"])}
    jobs = [
        *cache.jobs.values(),
        *(job for jobs in named.values() for job in jobs),
        _job("publish", f"Publishing {study.name}", "", targets["all"], [], published),
        _job("prune", "Looking for unused cache entries", "", [], [], {}),
    ]
    return Plan(study.name, list(study.style.formats), targets, {job.name: job for job in jobs})


def _job(
    step: str,
    about: str,
    determinants: Any,
    inputs: list[str],
    outputs: list[str],
    arguments: dict[str, Any],
    **costs: float,
) -> Job:
    modules = [f"hetlif.steps.{step}", *filter(None, [arguments.get("module")])]
    code = code_hash(*modules, with_definitions=True)
    key = digest(code, determinants)
    return Job(step, about, key, modules, code, inputs, outputs, arguments, **costs)


def _sources(jobs: Iterable[Job]) -> dict[str, str]:
    return {job.name: job.key for job in jobs}


def _sweep_job(study: Study, name: str, grid: Grid, cache: CachePlanner) -> Job:
    located = cache.add_runs(name, grid)
    density = cache.add_density(name, grid, located)
    theories = {
        each: cache.add_theory(each, name, grid, located, density) for each in grid.theories
    }
    predictions = [path for paths in theories.values() for path in paths]
    batches = [batch for point in located for batch in point["batches"]]
    inputs = list(dict.fromkeys([*batches, density, *predictions]))
    indirect = {path for entry in inputs for path in cache.jobs[entry].inputs}
    labels = {"study": study.name, "sweep": name, "regime": grid.regime, "cells": grid.cells}
    if grid.measured:
        labels["cells_source"] = study.cell_sources[grid.cells]
    # Lists, since the order of dimensions and theories is part of the result.
    axes = [[dimension, list(members.items())] for dimension, members in grid.axes.items()]
    folder = f"{RESULTS}/{study.name}"
    return _job(
        "sweep",
        f"Gathering {name}",
        [labels, axes, list(theories.items()), density],
        inputs,
        [
            f"{folder}/sweeps/{name}.nc",
            f"{folder}/summaries/{name}.nc",
            f"{folder}/sweeps/{name}.csv",
            f"{folder}/sweeps/{name}.html",
        ],
        {
            "labels": labels,
            "axes": grid.axes,
            "points": located,
            "density": density,
            "theories": theories,
            "uses": sorted({*inputs, *indirect}),
        },
        seconds=10 + len(located) / 10,
        memory_mb=sum(result_mb(p, p.simulation.realizations, grid.record) for p in grid.points),
    )


def _figure_job(study: Study, module: str, sweeps: dict[str, Job], name: str) -> Job:
    stem = f"{RESULTS}/{study.name}/figures/{name}"
    outputs = [f"{stem}.{suffix}" for suffix in ("csv", *study.style.formats)]
    settings = {
        "module": module.partition(":")[0] if ":" in module else f"hetlif.figures.{module}",
        "style": dict(study.style),
    }
    return _summaries_job("figure", f"Drawing {name}", sweeps, outputs, settings)


def _table_job(
    study: Study, name: str, sweeps: dict[str, Job], module: str = "hetlif.tables.parameters"
) -> Job:
    outputs = [f"{RESULTS}/{study.name}/tables/{name}.{suffix}" for suffix in ("csv", "md", "html")]
    settings = {"module": module.partition(":")[0]}
    return _summaries_job("table", f"Tabulating {name}", sweeps, outputs, settings)


def _summaries_job(
    step: str, about: str, sweeps: dict[str, Job], outputs: list[str], settings: dict[str, Any]
) -> Job:
    summaries = {name: job.outputs[1] for name, job in sorted(sweeps.items())}
    determinants = [settings, {name: job.key for name, job in sweeps.items()}]
    arguments = settings | {"summaries": summaries, "sources": _sources(sweeps.values())}
    return _job(step, about, determinants, list(summaries.values()), outputs, arguments)
