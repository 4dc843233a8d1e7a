"""Stage 4: the population density equation, at one point."""

from pathlib import Path

from hetlif.analysis.batches import join_runs
from hetlif.jobs.job import Job
from hetlif.steps.reading import network_and_cells
from hetlif.storage import load, save
from hetlif.theory.population.solve import solve_population


def run(job: Job) -> None:
    """Write the solution, self-consistent or driven by the point's own run."""
    point = job.arguments["point"]
    drive = join_runs(map(load, point["batches"])) if job.arguments["is_driven"] else None
    save(solve_population(*network_and_cells(point), drive=drive), Path(job.name))
