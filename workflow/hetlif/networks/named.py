"""A network that has a name and parameters of its own, as drawing and simulating need it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hetlif.networks.blueprint import Blueprint


@dataclass(frozen=True, eq=False)
class NamedNetwork:
    """A Blueprint at some values of its `parameters`, with defaults for a `simulation`.

    By population, `held` has the stems that its cells hold even at a spread of 0, and `measured`
    the columns of its table of cells, by stem.
    """

    name: str
    parameters: Mapping[str, float]
    simulation: Mapping[str, float | str] = field(repr=False)
    blueprint: Blueprint = field(repr=False)
    held: Mapping[str, tuple[str, ...]] = field(repr=False)
    measured: Mapping[str, Mapping[str, np.ndarray]] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
