"""Independent random streams, so that no draw depends on what was drawn before it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np


class Purpose(IntEnum):
    """What a stream is for. These numbers fix every result: never change one."""

    WIRING = 0
    Q = 1
    THETA = 2
    ROWS = 3
    PAIRING = 4
    REALIZATION = 5
    TAU_M = 6
    TAU_REF = 7
    NOISE = 8
    OFFSET = 9
    BOOTSTRAP = 10
    INPUT_WEIGHTS = 11
    CELLS = 12
    WEIGHTS = 13
    DELAYS = 14
    REDRAWING = 15
    SAMPLING = 16
    STAND_INS = 17


def stream(seed: int, purpose: Purpose, index: int = 0) -> np.random.Generator:
    """Return the generator of (seed, purpose, index)."""
    sequence = np.random.SeedSequence(seed, spawn_key=(int(purpose), index))
    return np.random.Generator(np.random.PCG64(sequence))


class Stream(NamedTuple):
    """Where a quantity's random numbers come from.

    Each cell gets a rank, which gives its value. One that `is_direct` gives the values at once.
    """

    purpose: Purpose
    number: int
    is_direct: bool = False

    def of(self, seed: int) -> np.random.Generator:
        """Return its generator under a seed."""
        return stream(seed, self.purpose, self.number)


def portable(values: np.ndarray) -> np.ndarray:
    """Round a result of exp or log to float32, since its last bit in float64 depends on the CPU.

    Two CPUs then differ in about one value of 500 million.
    """
    return values.astype(np.float32).astype(float)
