"""Stage 5: draw a figure."""

from importlib import import_module
from pathlib import Path

from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.jobs.job import Job
from hetlif.storage import load
from hetlif.study.style import FigureStyle
from hetlif.tables.writing import write_table


def run(job: Job) -> None:
    """Write the figure in each format, and its plotted numbers."""
    summaries = {name: load(path) for name, path in job.arguments["summaries"].items()}
    style = FigureStyle(**job.arguments["style"])
    numbers_path, *image_paths = map(Path, job.outputs)
    with styled(style):
        figure, numbers = import_module(job.arguments["module"]).draw(summaries, style)
        save_figure(figure, image_paths, style)
    write_table(numbers, numbers_path)
