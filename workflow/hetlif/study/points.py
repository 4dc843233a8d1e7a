"""The points of a checked sweep, and what they are chosen from."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from hetlif.networks.cost import Extent, extent_of
from hetlif.networks.format.file_network import FileNetwork
from hetlif.networks.named import NamedNetwork
from hetlif.networks.parameters import Simulation
from hetlif.networks.tables import Table
from hetlif.presets.parameters import Network
from hetlif.study.axes import Axes
from hetlif.study.controls import Match
from hetlif.study.plots import Plot


class Point(NamedTuple):
    """All that defines one simulated network."""

    network: NamedNetwork
    simulation: Simulation
    seed: int

    @property
    def tables(self) -> Mapping[str, Table]:
        """The user's tables, by role."""
        return self.network.tables

    def extent(self) -> Extent:
        """Return how large its network is."""
        return extent_of(self.network.blueprint)

    def values(self) -> dict[str, Any]:
        """Return the parameters by name, but for the realizations: more of those only add runs."""
        values = self.network.recipe() | vars(self.simulation)
        del values["realizations"]
        return values | {"seed": self.seed}


class Grid(NamedTuple):
    """A checked sweep. Its points run through `axes` with the last dimension fastest.

    `labels` are what its file says of it, beside its parameters. With a `match`, the points have
    some value of its `by`. With `counted_ms`, all of them count their spikes in that window.
    If any populations are `predicted`, the theories are asked only about those.
    """

    labels: dict[str, Any]
    axes: Axes
    points: list[Point]
    record: list[str]
    voltage_cells: list[int]
    theories: list[str]
    has_figures: bool
    match: Match | None = None
    counted_ms: float | None = None
    plots: Mapping[str, Plot] = MappingProxyType({})
    has_causes: bool = False
    predicted: tuple[str, ...] = ()

    def simulated(self, point: Point) -> dict[str, Any]:
        """Return the parameters of a point's simulation, but for the one that a match finds."""
        values = point.values() | ({"count_window_ms": self.counted_ms} if self.counted_ms else {})
        return {name: x for name, x in values.items() if not self.match or name != self.match.by}

    @property
    def realizations(self) -> int:
        """The number that every point has."""
        return self.points[0].simulation.realizations

    def layout(self, study: str, name: str) -> dict[str, Any]:
        """Return how the points are laid out and labelled, as JSON that keeps the axes' order."""
        axes = [[dimension, list(members.items())] for dimension, members in self.axes.items()]
        labels = {"study": study, "sweep": name} | self.labels
        return {
            "labels": labels,
            "axes": axes,
            "realizations": self.realizations,
            "predicted": list(self.predicted),
            "windows_ms": [point.simulation.count_window_ms for point in self.points],
            "warnings": [list(point.network.warnings) for point in self.points],
        }


class Choices(NamedTuple):
    """What a sweep's labels can name, and the waveform that it gives."""

    regime: Mapping[str, Network]
    cells: Mapping[str, Table]
    cells_i: Mapping[str, Table]
    synapses: Mapping[str, Table]
    waveform: Table | None = None
    network: Mapping[str, FileNetwork] = MappingProxyType({})


class Asked(NamedTuple):
    """What a sweep sets: at all of its points, along its dimensions, and so at each point."""

    fixed: dict[str, Any]
    varied: dict[str, list[Any]]
    each: list[dict[str, Any]]
