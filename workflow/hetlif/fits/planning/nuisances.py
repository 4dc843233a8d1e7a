"""Differences between cells that a fit neither infers nor is given, and so must not take for 0.

Each draw of the bank has its own, which integrates them out.
"""

import math
from collections.abc import Iterator

import numpy as np

from hetlif.networks.named import NamedNetwork
from hetlif.presets.as_file import THETA_SD, in_degree
from hetlif.presets.quantities import NAMES
from hetlif.presets.translator import RegimeNetwork

# The largest SD of a quantity, as a share of its mean; for an offset, of the nominal threshold.
LARGEST_CV = 0.2
# Real rates correlate at 0.5 or more between two states.
LARGEST_REDRAWN = 0.5
_CV_PER_LEVEL = {"uniform": 1 / math.sqrt(12), "cut_normal": THETA_SD, "log_normal": 1, "normal": 1}


def largest_levels(named: NamedNetwork) -> Iterator[tuple[str, float]]:
    """Yield each spread that the paper's network can have here, with its largest value.

    A network file says itself how its cells differ, and has none.
    """
    if not isinstance(named, RegimeNetwork):
        return
    network = named.network
    for quantity, population in NAMES.values():
        is_measured = quantity.stem in named.blueprint.population(population).measured
        # A CV cannot spread a quantity whose mean is 0.
        is_void = quantity.is_log_normal and not quantity.default(network, population)
        level = quantity.level(population)
        if level and quantity.drawing and not (is_measured or is_void):
            yield level, LARGEST_CV / _CV_PER_LEVEL[quantity.drawing.distribution]
    fewest = in_degree(network, min(network.n_e, network.n_i))
    is_even = network.wiring == "fixed_in_degree" and network.conventions != "author"
    if fewest and is_even and "synapses" not in named.tables:
        # Well beyond what coin flips give to the smaller in-degree.
        yield "cv_in_degree", min(max(LARGEST_CV, 1.5 / math.sqrt(fewest)), 1)


def draw_shares(rng: np.random.Generator, count: int) -> list[float]:
    """Return the share of its largest value that each nuisance has in one network.

    Each is present with one chance, sqrt(U), and is then uniform. So the bank has networks with
    few nuisances too. If all had many, the free spreads of cells with none would come out low.
    """
    return (rng.random(count) * (rng.random(count) < math.sqrt(rng.random()))).tolist()
