"""Whether the GPU computes a network as the CPU does, bit for bit."""

from itertools import zip_longest

import numpy as np

from hetlif.simulation.circuit import Log
from hetlif.simulation.gpu.launches import Launches, Realization
from hetlif.simulation.gpu.packing import Packed
from hetlif.simulation.layout import initial_state
from hetlif.simulation.stretches import stretches


def first_difference(network: Packed, seed: int) -> str | None:
    """Run one realization on both, and return the name of the first thing that differs."""
    experiment = network.experiment
    state = initial_state(experiment.blueprint, experiment.values, experiment.circuit, seed, 0)
    launches = Launches([network], [Realization(0, state)])
    for of_gpu, of_cpu in zip_longest(launches, stretches(experiment, state, seed, 0)):
        if of_gpu is None or of_cpu is None:
            return "number of steps"
        for name, ours, theirs in zip(Log._fields, of_gpu[0].log(), of_cpu[0], strict=True):
            if not _are_same(ours, theirs):
                return name.replace("_", " ")
    return None if _are_same(launches.voltages()[0], state.v) else "last voltages"


def _are_same(one: np.ndarray, other: np.ndarray) -> bool:
    return one.size == other.size == 0 or np.array_equal(one, other, equal_nan=True)
