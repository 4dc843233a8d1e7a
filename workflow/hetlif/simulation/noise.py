"""Independent standard normals: one xoshiro128++ generator per lane, and Box-Muller."""

import math

import numpy as np

from hetlif.simulation.compiling import compiled, inlined
from hetlif.simulation.lanes import (
    LANES,
    Lanes,
    bits_of,
    floats_from,
    load,
    signed_value,
    sqrt,
    store,
)

NORMALS_AT_ONCE = 2 * LANES
_SQRT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.uint32))
_MANTISSA_BITS = 2**23 - 1

Words = tuple[Lanes, Lanes, Lanes, Lanes]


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
