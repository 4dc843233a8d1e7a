"""Named figures and tables that draw on several sweeps, and how packages add their own.

A package lists a mapping from names to `Output` under the entry point group `hetlif.outputs`.
The paper's outputs come that way too.
"""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple


class SweepShape(NamedTuple):
    """What an output takes for granted in a sweep: its dimensions, and theories or recordings.

    An `optional` sweep is passed to the output if the study has it.
    """

    dimensions: tuple[str, ...]
    holds: tuple[str, ...] = ()
    optional: bool = False


class Output(NamedTuple):
    """A figure, a table or both, made from the summaries of `sweeps`.

    `figure` and `table` name functions as "module:function". The first takes (summaries, style)
    and returns the figure and its plotted numbers; the second takes the summaries and returns a
    DataFrame. `caption` is a reStructuredText file, for the report. On a study's page it stands
    under its `title`, and a table with `headings` is shown whole, with only those columns.
    """

    sweeps: Mapping[str, SweepShape]
    caption: Path
    figure: str | None = None
    table: str | None = None
    title: str = ""
    headings: Mapping[str, str] = MappingProxyType({})


@cache
def named_outputs() -> dict[str, Output]:
    """Return the outputs of every installed package."""
    points = sorted(entry_points(group="hetlif.outputs"), key=lambda point: point.name)
    return {name: output for point in points for name, output in point.load().items()}
