"""Draw a figure."""

from pkgutil import resolve_name

from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.jobs.specs import Job
from hetlif.storage.loading import load
from hetlif.study.figure_settings import FigureStyle
from hetlif.tables.writing import write_table


def run(job: Job) -> None:
    """Write the plotted numbers, and the figure in each format."""
    data = {name: load(path) for name, path in job.spec["data"].items()}
    style = FigureStyle(**job.spec["style"])
    numbers_path, *image_paths = job.outputs
    with styled(style):
        figure, numbers = resolve_name(job.spec["function"])(data, style, **job.spec["keywords"])
        save_figure(figure, image_paths, style)
    write_table(numbers, numbers_path)
