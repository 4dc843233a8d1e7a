"""The loop around the equations on a CPU, which steps LANES cells at a time.

On AVX2 one value fills four of the 16 registers, so each is loaded only when it is needed.

These gain little or nothing: merging the noise's loop with the cells', 8, 16 or 64 lanes,
staggering the arrays in memory, dropping the array of wake times, and sweeping the cells in
alternate directions.
"""

from typing import Any, NamedTuple

import numpy as np

from hetlif.compiling import compiled, inlined
from hetlif.simulation import equations
from hetlif.simulation.circuit import ANY, FULL, LEAKY, PLAIN, SOURCE, Circuit, Log, Queue, State
from hetlif.simulation.delivery import deliver
from hetlif.simulation.lanes import (
    LANES,
    Lanes,
    align_stack,
    fma,
    load,
    lowest_set_bit,
    of_first,
    packed,
    spread,
    store,
)
from hetlif.simulation.noise import step_groups, step_population
from hetlif.simulation.own_times import step_timed_channels
from hetlif.simulation.poisson import add_poisson
from hetlif.simulation.release import release

_NONE = (False, *(equations.ZERO,) * 4)


class _Fixed(NamedTuple):
    """The part of a Circuit that the cells need. Each array passed on takes time to compile."""

    second_order: bool
    cells: np.ndarray
    values: np.ndarray
    channels: np.ndarray
    feeds: np.ndarray
    gains: np.ndarray


class _Changing(NamedTuple):
    """Likewise of a State."""

    v: np.ndarray
    w: np.ndarray
    steps_asleep: np.ndarray
    synapses: np.ndarray
    eta: np.ndarray
    spare_floats: np.ndarray
    spare_words: np.ndarray


@compiled
def advance(
    circuit: Circuit, state: State, log: Log, first_step: int, levels: np.ndarray, given: np.ndarray
) -> int:
    """Take a step for each row of levels by feed, or until the log fills; say how many.

    That is a multiple of the circuit's `substeps`, if the number of rows is. `given` has the
    sources' spikes from the first step on, in order of step and population.
    """
    align_stack()
    second_order, substeps, populations, cells, values, channels = circuit[:6]
    timed, timed_constants, feeds, gains, groups, wires = circuit[6:]
    v, w, steps_asleep, synapses, eta, generators, poisson_generators = state[:7]
    resources, queue, due, spare_floats, spare_words = state[7:]
    fixed = _Fixed(second_order, cells, values, channels, feeds, gains)
    changing = _Changing(v, w, steps_asleep, synapses, eta, spare_floats, spare_words)
    spikes = taken = 0
    now = first_step % len(queue.counts)
    for row in range(len(levels)):
        is_full = spikes + substeps * queue.cells.shape[1] > log.spike_slots.size
        if is_full and row % substeps == 0:
            return row
        step, level = first_step + row, levels[row]
        _observe(channels, synapses, v, log, step, row)
        step_groups(eta, generators, v.size)
        for index in range(populations.size):
            population = populations[index]
            # With constant arguments, each call compiles to a loop without the others' work.
            # Numba would translate the function anew for each, if the rest were not in a tuple.
            these = fixed, population, changing, level
            if population.form == ANY:
                _step_cells(*these, second_order, ANY)
            elif population.form == PLAIN and second_order:
                _step_cells(*these, True, PLAIN)
            elif population.form == PLAIN:
                _step_cells(*these, False, PLAIN)
            elif population.form == FULL and second_order:
                _step_cells(*these, True, FULL)
            elif population.form == FULL:
                _step_cells(*these, False, FULL)
            if population.is_noisy:
                step_population(population, cells, values, groups, eta, generators)
            if population.form == SOURCE:
                count = _take_given(given[taken:], step, index, population.queued, queue, now)
                taken += count
            else:
                count = _fire(fixed, population, changing, queue, now)
            queue.counts[now, index] = log.spike_counts[row, index] = count
            for k in range(np.uint64(population.queued), np.uint64(population.queued + count)):
                log.spike_slots[spikes] = population.first + queue.cells[now, k]
                log.spike_times[spikes] = step + min(queue.shares[now, k], equations.LATEST_SHARE)
                spikes += 1
        release(wires.releases, wires.terminals, resources, queue, step, now)
        deliver(wires, queue, due, synapses, spare_words, now)
        add_poisson(feeds, gains, values, level, poisson_generators, synapses, spare_floats)
        step_timed_channels(timed, timed_constants, synapses)
        now = now + 1 if now + 1 < len(queue.counts) else 0
    return len(levels)


@inlined
def _step_cells(
    fixed: _Fixed,
    population: Any,
    state: _Changing,
    levels: np.ndarray,
    second_order: bool,
    form: int,
) -> None:
    """Step a population's receptors and cells. Mark those that cross, in a word for each vector."""
    values, synapses, leak = fixed.values, state.synapses, spread(population.leak)
    j, first, stop = population.first, population.first, population.stop
    width, receptors, inbox = stop - j, population.receptors - j, population.inbox - j
    channels = fixed.channels[population.first_channel : population.stop_channel]
    # Loads limit this loop, so what a plain population's cells share is held in registers.
    is_plain, is_full = form != ANY, form == FULL
    count, is_noisy = 2 if is_full else channels.size, population.is_noisy
    features = _features(population, second_order, form)
    one = _constants(channels[0], is_full) if is_plain and count > 0 else _NONE
    other = _constants(channels[1], is_full) if is_plain and count > 1 else _NONE
    alike = _values(fixed, population, levels, first)
    alike = of_first(alike[0]), of_first(alike[1]), of_first(alike[2]), of_first(alike[3])
    is_rich, zero = features.adapts or features.kind != LEAKY, spread(0)
    while j < stop:
        own, at, sums = fixed.cells[_vector(j)], receptors + j, (spread(0), spread(0))
        if is_plain:
            if count > 0:
                sums = _step_channel(one, synapses, at, width, sums)
            if count > 1:
                sums = _step_channel(other, synapses, at + 2 * width, width, sums)
        else:
            k = 0
            while k < count:  # a range would be unrolled, at a cost to short loops
                constants = _constants(channels[np.uint64(k)], False)
                sums, k = _step_channel(constants, synapses, at + 2 * k * width, width, sums), k + 1
        eta = load(state.eta, j) if is_noisy else spread(0)
        w = load(state.w, j) if features.adapts else spread(0)

        drive, noise, h, floor = alike if is_plain else _values(fixed, population, levels, j)
        cell = equations.Cell(
            drive=drive,
            noise=noise,
            dt_over_tau_m=h,
            leak=leak,
            q=load(values, own.q),
            rest=load(values, own.rest) if is_rich else zero,
            threshold=load(values, own.threshold) if is_rich else zero,
            slope=load(values, own.slope) if is_rich else zero,
            adaptation=load(values, own.adaptation) if is_rich else zero,
            w_follows=load(values, own.w_follows) if is_rich else zero,
        )
        v, asleep, (g, current) = load(state.v, j), load(state.steps_asleep, j), sums
        v, w, asleep, awake, pull = equations.cell_step(
            features, cell, v, w, asleep, eta, g, current
        )

        store(state.steps_asleep, j, asleep)
        if features.adapts:
            store(state.w, j, w)
        if features.has_jumps:
            v = equations.jumped(v, load(values, own.q_of_jumps), load(synapses, inbox + j), awake)
            store(synapses, inbox + j, 0)
        elif second_order:
            store(state.spare_floats, j, pull)
        v = equations.above_floor(v, floor, features.floor_reflects)
        store(state.v, j, v)
        state.spare_words[_vector(j)] = packed(v >= load(values, own.fires_at))
        j += LANES


@inlined
def _features(population: Any, second_order: bool, form: int) -> equations.Features:
    """Return what a population's cells do. Most of it is a constant, unless the form is ANY."""
    is_any = form == ANY
    return equations.Features(
        second_order=second_order,
        kind=population.kind if is_any else LEAKY,
        adapts=is_any and population.adapts,
        has_jumps=form != FULL and population.inbox >= 0,
        floor_reflects=is_any and population.floor_reflects,
    )


@inlined
def _vector(slot: int) -> Any:
    """Return it unsigned, so that as an index it is not checked for counting from the end."""
    return np.uint64(slot) // np.uint64(LANES)


@inlined
def _values(
    fixed: _Fixed, population: Any, levels: np.ndarray, j: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Return a vector's drive, with what it is fed from outside, noise, dt / tau_m and floor."""
    values, own, feed = fixed.values, fixed.cells[_vector(j)], population.first_feed
    drive = load(values, own.drive)
    while feed < population.stop_feed:
        at = np.uint64(fixed.feeds[np.uint64(feed)].gains) + _vector(j - population.first)
        drive, feed = fma(levels[np.uint64(feed)], load(values, fixed.gains[at]), drive), feed + 1
    return drive, load(values, own.noise), load(values, own.dt_over_tau_m), load(values, own.floor)


@inlined
def _constants(channel: Any, is_full: bool) -> tuple[bool, float, float, float, float]:
    has_A = is_full or channel.has_A
    return has_A, channel.keep_A, channel.keep_G, channel.conducts, channel.drives


@inlined
def _step_channel(
    constants: tuple, synapses: np.ndarray, at: int, width: int, sums: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes]:
    """Step one receptor of a vector of cells, and add what it had to their g and I."""
    has_A, keep_A, keep_G, conducts, drives = constants
    A, G = spread(equations.TINY), load(synapses, at + width)
    if has_A:
        A = load(synapses, at)
        store(synapses, at, equations.next_A(A, keep_A))
    store(synapses, at + width, equations.next_G(G, A, keep_G))
    return equations.with_receptor(*sums, G, conducts, drives)


@inlined
def _fire(fixed: _Fixed, population: Any, state: _Changing, queue: Queue, now: int) -> int:
    """Reset the cells that have crossed, put them in the queue, and say how many."""
    values, count = fixed.values, 0
    features = _features(population, fixed.second_order, ANY)
    crossed, listed = state.spare_words, state.spare_words[state.v.size // LANES :]
    vector, stop, vectors = _vector(population.first), _vector(population.stop), 0
    while vector < stop:  # without a branch, which would often be mispredicted
        listed[np.uint64(vectors)], vectors = vector, vectors + (crossed[vector] != 0)
        vector += np.uint64(1)
    for vector in listed[:vectors]:
        first, lanes, own = vector * np.uint32(LANES), crossed[vector], fixed.cells[vector]
        while lanes:
            lane, lanes = lowest_set_bit(lanes), np.uint32(lanes & (lanes - 1))
            j = first + lane
            level, h = values[own.fires_at + lane], values[own.dt_over_tau_m + lane]
            share = equations.spike_share(features, state.v[j], level, state.spare_floats[j], h)
            state.v[j] = values[own.reset + lane]
            if population.adapts:
                state.w[j] += values[own.w_jump + lane]
            refractory_steps = values[own.refractory_steps + lane]
            state.steps_asleep[j] = equations.asleep_after_spike(share, refractory_steps)
            k = np.uint64(population.queued + count)
            queue.cells[now, k], queue.shares[now, k] = np.intp(j) - population.first, share
            count += 1
    return count


@inlined
def _take_given(
    given: np.ndarray, step: int, index: int, queued: int, queue: Queue, now: int
) -> int:
    """Put a source's spikes of this step in the queue, and say how many."""
    count = 0
    while count < given.size and given[count].step == step and given[count].population == index:
        queue.cells[now, queued + count] = given[count].cell
        queue.shares[now, queued + count] = given[count].share
        count += 1
    return count


@inlined
def _observe(
    channels: np.ndarray, synapses: np.ndarray, v: np.ndarray, log: Log, step: int, row: int
) -> None:
    """Sample a few cells in every step, so that no rhythm can beat against the sampling."""
    column = 0
    for index in range(channels.size):
        channel = channels[index]
        cell: Any = np.intp(np.uint64(step * channel.samples) % np.uint64(channel.cells))
        for _ in range(channel.samples):
            G = synapses[np.uint64(channel.G + cell)]
            if channel.sampled_A:
                A = synapses[np.uint64(channel.A + cell)]
                G = fma(channel.sampled_A, A, channel.sampled_G * G)
            log.samples[row, np.uint64(column)] = G
            cell, column = cell + 1 if cell + 1 < channel.cells else 0, column + 1
        if log.totals.size:
            total = spread(0)
            for j in range(0, channel.cells, LANES):
                total = total + load(synapses, channel.G + j)
            store(log.totals[row, index], 0, total)
    for column in range(log.voltage_slots.size):
        log.voltages[row, column] = v[log.voltage_slots[column]]
