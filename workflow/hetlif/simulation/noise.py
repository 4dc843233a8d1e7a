"""The cells' noise, from one xoshiro128++ generator per lane and the Box-Muller transform."""

import math
from typing import NamedTuple

import numpy as np

from hetlif.compiling import compiled, inlined
from hetlif.simulation.lanes import (
    LANES,
    Lanes,
    align_stack,
    bits_of,
    floats_from,
    gather,
    load,
    signed_value,
    sqrt,
    store,
)

NORMALS_AT_ONCE = 2 * LANES
_SQRT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.uint32))
_MANTISSA_BITS = 2**23 - 1

Words = tuple[Lanes, Lanes, Lanes, Lanes]


class Noise(NamedTuple):
    """How eta is stepped and shared. The arrays are by slot, and empty if nothing is shared."""

    keep: np.float32  # Euler: 1 - dt / tau_n
    kick: np.float32  # Euler: sqrt(dt / tau_n)
    slots: int  # only these first slots have noise
    own_weight: np.ndarray  # sqrt(1 - shared)
    group_weight: np.ndarray  # sqrt(shared)
    group: np.ndarray
    is_one_group: np.ndarray  # by vector


class Noises(NamedTuple):
    """Independent processes for the slots and for the groups, and each slot's mix of the two."""

    own: np.ndarray
    generators: np.ndarray
    groups: np.ndarray
    group_generators: np.ndarray
    eta: np.ndarray  # `own` itself if nothing is shared


def seed_generators(rng: np.random.Generator) -> np.ndarray:
    """Return the state of the generators: four random words for each lane."""
    return rng.integers(1, 2**32, 4 * LANES, dtype=np.uint32)


@inlined
def _rotated(bits: Lanes, places: int) -> Lanes:
    return (bits << places) | (bits >> (32 - places))


@inlined
def _next_bits(words: Words) -> tuple[Lanes, Words]:
    """Return 32 random bits a lane and the next state (xoshiro128++, Blackman and Vigna 2021)."""
    a, b, c, d = words
    bits = _rotated(a + d, 7) + a
    return bits, (a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << 9), _rotated(b ^ d, 11))


@inlined
def _minus_log(k: Lanes) -> Lanes:
    """Return -ln(k / 2^31), from k = m 2^e with m near 1 and ln m = 2 artanh((m - 1) / (m + 1))."""
    m_bits = ((bits_of(k) - _SQRT_HALF_BITS) & _MANTISSA_BITS) + _SQRT_HALF_BITS
    m = floats_from(m_bits)
    e = signed_value(bits_of(k) - m_bits - (31 << 23))
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    return s * (-2.0 + s2 * (-2 / 3 + s2 * (-2 / 5 + s2 * (-2 / 7)))) - e * (math.log(2) / 2**23)


@inlined
def _box_muller(radius_bits: Lanes, angle_bits: Lanes, sd: float) -> tuple[Lanes, Lanes]:
    """Return r cos(phi) and r sin(phi), with r = sd sqrt(-2 ln u) and u and phi uniform.

    Half of phi lies within pi / 4 of 0, where the sine's series is short. That covers a half
    circle, and a random sign on r the other. The smallest u, 2^-32, gives 6.66 SD.
    """
    root = sqrt(_minus_log(signed_value(radius_bits >> 1) + 0.5))
    diameter = floats_from(bits_of(root) ^ (radius_bits << 31)) * (math.sqrt(8) * sd)
    x = signed_value(angle_bits) * (math.pi / 4 / 2**31)
    x2 = x * x
    sine = x * (1.0 + x2 * (-1 / 6 + x2 * (1 / 120 + x2 * (-1 / 5040))))
    cosine_squared = 1.0 - sine * sine
    return diameter * (cosine_squared - 0.5), diameter * sine * sqrt(cosine_squared)


@compiled
def step_noise(eta: np.ndarray, generators: np.ndarray, keep: float, kick: float) -> None:
    """Set eta to keep * eta + kick * N(0, 1). Its size is a multiple of NORMALS_AT_ONCE."""
    align_stack()
    words = (
        load(generators, 0),
        load(generators, LANES),
        load(generators, 2 * LANES),
        load(generators, 3 * LANES),
    )
    for first in range(0, eta.size, NORMALS_AT_ONCE):
        radius_bits, words = _next_bits(words)
        angle_bits, words = _next_bits(words)
        one, other = _box_muller(radius_bits, angle_bits, kick)
        store(eta, first, keep * load(eta, first) + one)
        store(eta, first + LANES, keep * load(eta, first + LANES) + other)
    for index, word in enumerate(words):
        store(generators, index * LANES, word)


@inlined
def step_noises(noise: Noise, noises: Noises) -> None:
    """Step every process, and mix them."""
    step_noise(noises.own[: noise.slots], noises.generators, noise.keep, noise.kick)
    if noises.groups.size:
        step_noise(noises.groups, noises.group_generators, noise.keep, noise.kick)
        mix_noises(noise, noises)


@compiled
def mix_noises(noise: Noise, noises: Noises) -> None:
    """Set each slot's eta from its own process and its group's, if any noise is shared."""
    for j in range(0, noise.group.size, LANES):
        own, weight = load(noise.own_weight, j) * load(noises.own, j), load(noise.group_weight, j)
        if noise.is_one_group[j // LANES]:
            store(noises.eta, j, own + weight * noises.groups[noise.group[j]])
        else:
            store(noises.eta, j, own + weight * gather(noises.groups, noise.group, j))
