"""How a varied dimension becomes the axis of a plot."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hetlif.errors import InputError, suggestion
from hetlif.figures.style import EMS_PER_CHARACTER, panel_ems, plain
from hetlif.figures.wording import (
    CHOICES,
    parameter_title,
    parameter_words,
    point_words,
    value_words,
)
from hetlif.storage.blueprints import dimensions
from hetlif.study.sweeps.coordinates import distinct_digits, sweep_text
from hetlif.study.sweeps.grid import members

MOST_KEYED = 12


@dataclass(frozen=True)
class SweepAxis:
    """A dimension in plotting order. `ordered` is false where no curve may join its points."""

    dimension: str
    name: str
    title: str
    order: np.ndarray
    values: np.ndarray
    ordered: bool
    labels: list[str]

    @property
    def is_logarithmic(self) -> bool:
        """Whether its values are spaced more evenly on a log axis."""
        return self.ordered and _is_geometric(self.values)

    @property
    def joinable(self) -> np.ndarray:
        """Which points a curve may pass through."""
        return ~np.isnan(self.values) if self.ordered else np.zeros(self.values.size, dtype=bool)

    @property
    def positions(self) -> np.ndarray:
        """Where each value goes. A correlation of none stands apart, on the right."""
        if not self.ordered:
            return np.arange(self.values.size, dtype=float)
        low, high = np.nanmin(self.values), np.nanmax(self.values)
        return np.where(self.joinable, self.values, high + (high - low or 1) / 3)

    @property
    def edges(self) -> np.ndarray:
        """The edges of a map's tiles, each halfway to the next value on the axis's scale."""
        places = np.log(self.positions) if self.is_logarithmic else self.positions
        if places.size == 1:
            return places + np.array([-0.5, 0.5])
        mirrored = np.pad(places, 1, mode="reflect", reflect_type="odd")
        edges = (mirrored[1:] + mirrored[:-1]) / 2
        return np.exp(edges) if self.is_logarithmic else edges

    def ticks_that_fit(self, ax: Axes) -> int:
        """Return how many of the labels have room along the bottom of a panel."""
        if self.values.dtype.kind not in "fiu":  # Words are turned to fit, not skipped.
            return max(2, int(panel_ems(ax) / 1.5))
        lengths, room = (
            np.array([len(label) for label in self.labels]),
            panel_ems(ax) / EMS_PER_CHARACTER,
        )
        if (np.max(lengths[1:] + lengths[:-1], initial=0) / 2 + 1) * lengths.size <= room:
            return max(2, lengths.size)
        return max(2, int(room / (lengths.max() + 1)))

    def sort(self, summary: xr.Dataset) -> xr.Dataset:
        """Return the summary in plotting order."""
        return summary.isel({self.dimension: self.order})

    def apply(self, ax: Axes) -> None:
        """Make this the x axis of a plot of curves."""
        ax.set_xlabel(self.title)
        if self.is_logarithmic:
            ax.set_xscale("log")
            ax.minorticks_off()
        if self.is_logarithmic or not self.joinable.all():
            shown = thinned(self.values.size, self.ticks_that_fit(ax))
            ax.set_xticks(self.positions[shown], np.array(self.labels)[shown])
        else:
            whole = self.values.dtype.kind != "f"
            ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
        if not self.ordered:
            ax.set_xlim(-0.5, self.values.size - 0.5)


def sweep_axis(summary: xr.Dataset, dimension: str) -> SweepAxis:
    """Return a dimension's axis: numbers in rising order, and anything else as the study lists it.

    A named dimension shows its first parameter if the others only rise or fall with that one, and
    else its index.
    """
    if dimension not in dimensions(summary):
        raise InputError(
            f"{sweep_text(summary)} does not vary {dimension!r}. "
            f"{suggestion(dimension, dimensions(summary))}"
        )
    name, *others = members(summary, dimension)
    is_label = name in CHOICES and np.unique(summary[name]).size == summary.sizes[dimension]
    following = [summary[other].values for other in others]
    if others and not is_label and not _leads(summary[name].values, following):
        name = dimension
    values = summary[name].values
    ordered = (
        name in members(summary, dimension)
        and name != "seed"
        and values.dtype.kind in "fiu"
        and not np.isnan(values).all()
    )
    order = np.argsort(values, kind="stable") if ordered else np.arange(values.size)
    digits = distinct_digits(values, 3)
    labels = [plain(value_words(summary, name, value, digits)) for value in values[order]]
    title = parameter_title(summary, name)
    if others and name != dimension:
        title = f"{parameter_title(summary, dimension)}: {title}"
    elif others:  # its numbers only count the steps
        title = f"{title} (see key)"
    return SweepAxis(dimension, name, title, order, values[order], ordered, labels)


def named_key(summary: xr.Dataset) -> list[str]:
    """Return a line for each step of each named dimension, which spells out its parameters."""
    lines = []
    for dimension in dimensions(summary):
        names, size = members(summary, dimension), summary.sizes[dimension]
        words = parameter_words(summary, dimension)
        if len(names) > 1 and size > MOST_KEYED:
            moved = ", ".join(parameter_words(summary, name) for name in names)
            lines.append(f"{words} moves {moved}: see the sweep's table")
        elif len(names) > 1:
            steps = summary[names]
            lines += [
                f"{words} {index}: {point_words(steps.isel({dimension: index}))}"
                for index in range(size)
            ]
    return lines


def thinned(size: int, most: int) -> np.ndarray:
    """Return at most `most` evenly spaced indices from 0, and up to the last if a step allows."""
    least = max(1, -(-size // most))
    fitting = [step for step in range(least, 2 * least + 1) if (size - 1) % step == 0]
    return np.arange(0, size, fitting[0] if fitting else least)


def chosen_points(
    summary: xr.Dataset, names: list[str], most: int, among: np.ndarray | None = None
) -> dict[int, xr.Dataset]:
    """Return each combination of these dimensions by its number, or `most` from first to last."""
    indices = list(np.ndindex(*(summary.sizes[name] for name in names)))
    among = np.arange(len(indices)) if among is None else among
    numbers = among[np.linspace(0, among.size - 1, min(among.size, most)).round().astype(int)]
    return {
        number: summary.isel(dict(zip(names, indices[number], strict=True)))
        for number in numbers.tolist()
    }


def _leads(first: np.ndarray, others: list[np.ndarray]) -> bool:
    if any(values.dtype.kind not in "fiu" for values in (first, *others)):
        return False
    order = np.argsort(first)
    steps = [np.diff(values[order]) for values in others]
    # Any two steps are monotonic, so they count only if all of their parameters rise together.
    monotonic = all((step >= 0).all() or (step.size > 1 and (step <= 0).all()) for step in steps)
    return monotonic and bool((np.diff(first[order]) > 0).all())


def _is_geometric(values: np.ndarray) -> bool:
    """Whether rising values span a factor of 8, and are spaced more evenly on a log axis."""
    if values.size < 3 or not (values > 0).all() or values[-1] < 8 * values[0]:
        return False
    linear, logarithmic = np.diff(values), np.diff(np.log(values))
    return bool(logarithmic.std() / logarithmic.mean() < linear.std() / linear.mean())
