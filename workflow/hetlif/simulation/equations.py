"""The equations of a cell, a receptor and the noise, as pure functions of float32 values.

    tau_m dv/dt = f(v) + drive - w + q (I - g v) + noise eta
    tau_adaptation dw/dt = a (v - rest) - w
    tau_decay dG/dt = -G + A,    tau_rise dA/dt = -A

g sums G over the cell's conductances. I sums G E over those, and G over its currents. The cell's
resistance is taken into q, w and a, and its rest into the drive. A value is one cell's number, or
lanes of them: the caller chooses. A product and a sum are fused exactly where `fma` stands. Time is
counted in steps.

Forward Euler holds every variable at the start of a step. The second-order method holds eta, w, A
and G at its middle, so their steps differ only in the coefficients, which `methods` computes.

The CPU's loop and the GPU's both call these functions, and hold no equations of their own.
"""

from typing import Any, NamedTuple, TypeAlias

from numpy import float32

from hetlif.compiling import inlined
from hetlif.simulation.circuit import EXPONENTIAL, QUADRATIC
from hetlif.simulation.lanes import fma, packed, where

Value: TypeAlias = Any

# Added to what would decay to zero, since denormal numbers are slow on many CPUs.
TINY = float32(1e-20)
ZERO, ONE = float32(0), float32(1)
SERIES_LIMIT = float32(0.5)
# Keeps a logged spike inside its step.
LATEST_SHARE = 1 - 1e-6
# a, b and c of `noise_step`. They solve its three conditions on the even moments.
_A, _B, _C = 1.253120729222881, 0.12996655420972542, 1.0668438628045864


class Features(NamedTuple):
    """What the cells of a population do in a step."""

    second_order: bool
    kind: int
    adapts: bool
    has_jumps: bool
    floor_reflects: bool


class Cell(NamedTuple):
    """The constants of a cell's step. Its drive includes what it is fed from outside."""

    drive: Value
    noise: Value
    dt_over_tau_m: Value
    leak: Value
    q: Value
    rest: Value
    threshold: Value
    slope: Value
    adaptation: Value
    w_follows: Value


@inlined
def cell_step(
    features: Features,
    cell: Cell,
    v: Value,
    w: Value,
    steps_asleep: Value,
    eta: Value,
    g: Value,
    current: Value,
) -> tuple[Value, Value, Value, Value, Value]:
    """Return v, w and the steps asleep a step later, the time awake, and the mean of tau_m dv/dt.

    The step then ends with `jumped`, `above_floor` and any spike. A CPU is a tenth slower if it
    has to load the values for those beforehand.
    """
    drive = cell.drive
    if features.adapts:
        new_w = next_w(w, v, cell.rest, cell.adaptation, cell.w_follows)
        drive = drive - (new_w if features.second_order else w)
        w = new_w
    if features.kind == EXPONENTIAL:
        own_current, own_g = exponential(v, drive, cell.threshold, cell.slope)
    elif features.kind == QUADRATIC:
        own_current, own_g = quadratic(v, drive, cell.rest, cell.threshold, cell.slope)
    else:
        own_current, own_g = leaky(v, drive, cell.leak)
    pull = net_current(v, own_current, cell.q, g, current, cell.noise, eta)

    steps_asleep, awake = refractory_step(steps_asleep)
    h = awake * cell.dt_over_tau_m
    if features.second_order:
        x = relaxations(h, own_g, cell.q, g)
        # The exponential is slow, and seldom needed by any cell of a vector.
        pull = pull * (mean_decay_of_any(x) if packed(x > SERIES_LIMIT) else mean_decay(x))
    return fma(h, pull, v), w, steps_asleep, awake, pull


@inlined
def above_floor(v: Value, floor: Value, reflects: bool) -> Value:
    """Return v, or for one below the floor either the floor or its mirror image in it."""
    return at_least(v, floor + floor - v if reflects else floor)


@inlined
def spike_share(
    features: Features, v: float, fires_at: float, pull: float, dt_over_tau_m: float
) -> Value:
    """Return when in its step one cell fired, from 0 to 1. `pull` is from `cell_step`."""
    if not features.second_order:
        return ZERO
    if features.has_jumps:  # jumps end a step, and so do the spikes of their cells
        return ONE
    return crossing_share(v, fires_at, pull * dt_over_tau_m)


@inlined
def asleep_after_spike(share: Value, refractory_steps: Value) -> Value:
    """Return what is left of the refractory period at the end of a spike's step."""
    return share + refractory_steps - ONE


@inlined
def leaky(v: Value, drive: Value, leak: Value) -> tuple[Value, Value]:
    """Return a leaky cell's own current, f(v) + drive, and its conductance, -f'(v)."""
    return fma(-leak, v, drive), leak


@inlined
def exponential(v: Value, drive: Value, threshold: Value, slope: Value) -> tuple[Value, Value]:
    """Likewise for f(v) = rest - v + slope exp((v - threshold) / slope)."""
    onset = _exp((v - threshold) / slope)
    return fma(slope, onset, drive - v), ONE - onset


@inlined
def quadratic(
    v: Value, drive: Value, rest: Value, threshold: Value, slope: Value
) -> tuple[Value, Value]:
    """Likewise for f(v) = (v - rest) (v - threshold) / slope."""
    from_rest, from_threshold = (v - rest) / slope, v - threshold
    return fma(from_rest, from_threshold, drive - rest), -from_rest - from_threshold / slope


@inlined
def _exp(x: Value) -> Value:
    """Return exp(x / 32) by its series, to the power 32. For |x| < 10 that is within 1e-5.

    x is held within +-20, beyond which the term is nothing, or takes v past any peak.
    """
    y = -at_least(-at_least(x, float32(-20)), float32(-20)) * float32(1 / 32)
    y = fma(y, fma(y, fma(y, fma(y, fma(y, fma(y, 1 / 720, 1 / 120), 1 / 24), 1 / 6), 0.5), 1), 1)
    for _ in range(5):
        y = fma(y, y, 0)  # a GPU's compiler would fuse a bare product with the sum that follows
    return y


@inlined
def next_w(w: Value, v: Value, rest: Value, a: Value, follow: Value) -> Value:
    """Return the adaptation a step later, in which it goes the share `follow` of its way."""
    return fma(follow, fma(a, v - rest, TINY - w), w)


@inlined
def next_G(G: Value, A: Value, keep: Value) -> Value:
    """Return a receptor's G a step later. A is scaled to be what it adds to G in a step."""
    return fma(keep, G, A)


@inlined
def next_A(A: Value, keep: Value) -> Value:
    """Return a receptor's A a step later."""
    return fma(keep, A, TINY)


@inlined
def with_receptor(
    g: Value, current: Value, G: Value, conducts: Value, drives: Value
) -> tuple[Value, Value]:
    """Add a receptor to g and I. (conducts, drives) is (1, E) or, for a current, (0, 1)."""
    return fma(conducts, G, g), fma(drives, G, current)


@inlined
def net_current(
    v: Value, own: Value, q: Value, g: Value, current: Value, noise: Value, eta: Value
) -> Value:
    """Return tau_m dv/dt, from the cell's own current, the synapses' and the noise's."""
    return fma(q, fma(-g, v, current), fma(noise, eta, own))


@inlined
def relaxations(h: Value, own_g: Value, q: Value, g: Value) -> Value:
    """Return a time h tau_m in units of the time in which v relaxes, tau_m / (own_g + q g)."""
    return h * fma(q, g, own_g)


@inlined
def mean_decay(x: Value) -> Value:
    """Return (1 - exp(-x)) / x by its series, which is within 0.6% up to SERIES_LIMIT.

    A net current decays as v follows it. This is its mean over x relaxations, if it starts at 1.
    """
    return fma(x, fma(x, 1 / 6, -0.5), 1)


@inlined
def mean_decay_of_any(x: Value) -> Value:
    """As `mean_decay`, for any x. With it no step takes v past the voltage to which it tends."""
    return where(x > SERIES_LIMIT, (ONE - _exp(-x)) / x, mean_decay(x))


@inlined
def jumped(v: Value, q: Value, jumps: Value, awake: Value) -> Value:
    """Return v after the jumps that end a step. A refractory cell loses them."""
    return where(awake > ZERO, fma(q, jumps, v), v)


@inlined
def at_least(x: Value, lowest: Value) -> Value:
    """Return the larger of the two."""
    return where(x > lowest, x, lowest)


@inlined
def refractory_step(steps_asleep: Value) -> tuple[Value, Value]:
    """Return what is left of the refractory period after a step, and the time awake in it.

    That passes 1 for a cell that fired and woke within the last step.
    """
    until = at_least(steps_asleep, ONE)
    return until - ONE, until - steps_asleep


@inlined
def crossing_share(v: Value, threshold: Value, slope: Value) -> Value:
    """Return when in its step a v that has passed threshold was there, from 0 to 1."""
    share = ONE - (v - threshold) / slope
    return where((share > ZERO) & (share <= ONE), share, ZERO)


@inlined
def shared_noise_step(
    eta: Value, keep: Value, random_byte: Value, own_weight: Value, from_group: Value
) -> Value:
    """As `noise_step`, for an increment that is in part the cell's own and in part its group's."""
    return fma(own_weight, noise_step(ZERO, ZERO, random_byte), fma(keep, eta, from_group))


@inlined
def noise_step(eta: Value, keep: Value, random_byte: Value) -> Value:
    """Return keep eta + z, where z = x (a + b / (c - x^2)) and x = (byte - 127.5) / 128.

    z has the first seven moments of a standard normal, at a third of its cost. A membrane sums many
    increments, so even a rare spike does not rest on the tail of any one.
    """
    x = random_byte - float32(127.5)
    return fma(x, float32(_B * 128) / fma(-x, x, _C * 128**2) + float32(_A / 128), keep * eta)


@inlined
def generator_step(a: Value, b: Value, c: Value, d: Value) -> tuple[Value, ...]:
    """Return 32 random bits, and then the four words of their generator a step later.

    It is xoshiro128+ (Blackman and Vigna 2021). Its lowest bits are its weakest, and stay the
    lowest of their byte.
    """
    bits, c, d = a + d, c ^ a, d ^ b
    return bits, a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)
