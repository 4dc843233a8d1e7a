"""The loop around the equations on a GPU. `building` compiles it for each structure.

A block of threads runs one realization. A thread is one of the CPU's generators, with the four
cells that take its bytes: the slots `first + 8 k`. Their state stays in registers, which needs
every index into a local array to be a constant once the loops are unrolled.

Spikes are marked as bits, so every thread meets them in the CPU's order. A row of marks belongs to
one step. It has a bit for each slot, then one for each vector, then each population's count.
A step has one barrier, between marking its spikes and reading them.

Registers are scarce, and the compiler spends them on every address that it can compute before the
loop. So each step finds its block and its cells anew, in shared memory. Numba widens integers to
64 bits, and checks signed indices for counting from the end: casts and masks undo both.
"""

from typing import Any

from numba import cuda
from numpy import float32, int32, int64, uint32

from hetlif.simulation import equations
from hetlif.simulation.equations import ONE, TINY, ZERO
from hetlif.simulation.gpu.packing import (
    ASLEEP,
    CONSTANTS,
    ETA,
    OF_CELLS,
    OF_GROUPS,
    OF_TRAINS,
    PLACES,
    V,
    W,
)
from hetlif.simulation.lanes import fma, where

# Inside a kernel there are only CUDA's own arrays and records, which have no static types.
Array = Any

# The structure, which `building` puts in place of these.
SECOND_ORDER = False
GROUP_SLOTS = 0  # of the groups that share noise
RING = 0  # the rows of marks; a power of 2
POPULATIONS: Any = ()  # each one's first slot, stop, cells, and samples in a step
FEATURES: Any = ()  # each one's kind, has_jumps, adapts, floor_reflects, is_noisy, shares_noise
CHANNELS = 0
HAS_A: Any = ()  # by channel
ROUTES: Any = ()  # by route and population: source, two places, whether spikes are counted first
HAS_COPIES = False
DRIVES = 0
TRAINS: Any = ()  # by Poisson train and population: two places
VARIES: Any = ()  # by constant: whether each cell needs a register for it
TRACED: Any = ()  # each channel whose G is summed: its number, first slot and stop
VOLTAGES = 0
# What follows from it.
TRACED_COUNT = THREADS = FLOATS = OWN = GENERATORS = 0
VECTOR_MARKS = COUNT_MARKS = MARKS = 0  # where these begin in a row of marks, and its length
SHARED_RING = 0  # RING, if the marks fit in shared memory; or else 1
IS_KEPT: Any = ()  # by row of floats: whether any population uses it

# In the order of CONSTANTS.
(Q, FIRES_AT, RESET, FLOOR, REFRACTORY_STEPS, DT_OVER_TAU_M, DRIVE, NOISE) = range(8)
(KEEP_NOISE, OWN_WEIGHT, GROUP_WEIGHT, Q_OF_JUMPS) = range(8, 12)
(REST, THRESHOLD, SLOPE, ADAPTATION, W_JUMP, W_FOLLOWS) = range(12, 18)
GAINS = len(CONSTANTS)
# The rows of the stage, where threads leave values for others to read after the barrier.
STAGED_GROUPS, STAGED_V, STAGED_G = range(3)
# What a block keeps of its turn in shared memory, and how many numbers those are.
BLOCK, NETWORK, FIRST_THREAD, STEPS, ROOM, LEVELS, FEEDS, ORDERS = range(8)


def advance(
    turns: Array,
    levels: Array,
    tail_starts: Array,
    tails: Array,
    constants: Array,
    leaks: Array,
    channels: Array,
    routes: Array,
    feeds: Array,
    group_of_slots: Array,
    voltage_slots: Array,
    rows: Array,
    floats: Array,
    words: Array,
    kept_marks: Array,
    shares: Array,
    stages: Array,
    spikes: Array,
    spike_counts: Array,
    samples: Array,
    totals: Array,
    voltages: Array,
) -> None:
    """Take each block's steps, or as many as fill its log, as the CPU's `advance` would."""
    thread, first, p = _own_place(0)
    _, _, size, samples_per_step = _of(POPULATIONS, p)
    block = uint32(cuda.blockIdx.x)
    turn = turns[block]
    network = turn.network

    state, own = cuda.local.array((FLOATS, 4), float32), cuda.local.array((OWN, 4), float32)
    generators, pulls = cuda.local.array((GENERATORS, 4), uint32), cuda.local.array((1, 4), float32)
    _load_state(state, generators, floats[block], words[block], first)
    for name in range(OWN):
        _load_constant(own, name, constants[network], first)
    marks = cuda.shared.array((SHARED_RING, MARKS), uint32)
    if SHARED_RING == RING:
        _copy_marks(kept_marks[block], marks, thread)
    else:
        marks = kept_marks[block]
    orders = cuda.shared.array(ORDERS, uint32)
    if thread == 0:
        orders[BLOCK], orders[NETWORK], orders[FIRST_THREAD] = block, network, 0
        orders[STEPS], orders[ROOM] = turn.steps, turn.room
        orders[LEVELS], orders[FEEDS] = turn.levels, turn.feeds
    leak, sampled = leaks[network, p], int32(turn.first_step * samples_per_step % size)
    now, row, logged = int32(turn.first_step & (RING - 1)), uint32(0), uint32(0)
    cuda.syncthreads()

    while row < orders[STEPS] and logged <= orders[ROOM]:
        block, network = orders[BLOCK], orders[NETWORK]
        thread, first, p = _own_place(orders[FIRST_THREAD])
        own_channels, own_feeds = channels[network, p], feeds[network, p]
        at_level = int64(uint32(orders[LEVELS] + row * orders[FEEDS]))
        sampled = _sample(state, own_channels, samples[block, row], p, first, sampled)
        stage = stages[block, now & 1]
        _stage(state, generators, stage, first)
        # The cells that have crossed, as bits of their vector. A loop would stay rolled.
        given = state, own, pulls, own_channels, own_feeds, levels, at_level, leak, p
        crossed = _step_cell(0, given) | _step_cell(1, given)
        crossed |= _step_cell(2, given) | _step_cell(3, given)
        crossed = uint32(crossed << uint32(first & 7))
        if crossed:
            _fire(state, pulls, constants[network], shares[block, now], p, first, crossed)
            _mark(marks, now, p, first, crossed)
        following = int32((now + 1) & (RING - 1))
        if thread < MARKS:
            marks[following, thread] = 0
        cuda.syncthreads()

        _step_noise(state, own, generators, stage, group_of_slots[network], p, first)
        _trace(stage, totals[block], voltages[block], voltage_slots[network], row, thread)
        if crossed:
            _log_spikes(marks, shares[block, now], spikes[block], now, first, crossed, logged)
        for index in range(len(POPULATIONS)):
            logged = uint32(logged + marks[now, COUNT_MARKS + index])
        if thread < len(POPULATIONS):
            spike_counts[block, row, thread] = marks[now, COUNT_MARKS + thread]
        deliver_all((state, routes[network, p], rows[network], marks, shares[block], now, p, first))
        add_all_trains((state, own, generators, own_feeds, tail_starts, tails, at_level, p))
        now, row = following, uint32(row + 1)

    block, (thread, first, _) = orders[BLOCK], _own_place(orders[FIRST_THREAD])
    _save(state, generators, floats[block], words[block], first)
    if SHARED_RING == RING:
        _copy_marks(marks, kept_marks[block], thread)
    if thread == 0:
        turn = turns[block]
        turn.taken, turn.spikes = row, logged


def _of(table: Any, index: int) -> Any:
    """Return table[index], in a form that compiles to a constant if all entries are equal."""
    entry = table[0]
    for k in range(1, len(table)):
        if index == k:
            entry = table[k]
    return entry


def _own_place(first_thread: Any) -> tuple[Any, Any, Any]:
    """Return a thread's number, its first slot and its population.

    `first_thread` is 0. As long as the compiler cannot know that, it keeps none of the three.
    """
    thread = int32((first_thread + cuda.threadIdx.x) & 1023)
    first, p = int32(32 * (thread >> 3) + (thread & 7)), 0
    for index in range(1, len(POPULATIONS)):
        if first >= POPULATIONS[index][0]:
            p = index
    return thread, first, int32(p)


def _load_state(state: Array, generators: Array, floats: Array, words: Array, first: Any) -> None:
    for row in range(FLOATS):
        for k in range(4):
            state[row, k] = where(IS_KEPT[row], floats[row, first + 8 * k], ZERO)
    for row in range(GENERATORS):
        for k in range(4):
            generators[row, k] = words[row, first + 8 * k]


def _load_constant(own: Array, name: int, constants: Array, first: Any) -> None:
    """Cells that have a constant in common all take the first one's, which needs one register."""
    apart = 8 if VARIES[name] else 0
    for k in range(4):
        own[name, k] = constants[name, first + apart * k]


def _save(state: Array, generators: Array, floats: Array, words: Array, first: Any) -> None:
    for k in range(4):
        for row in range(FLOATS):
            if IS_KEPT[row]:
                floats[row, first + 8 * k] = state[row, k]
        for row in range(GENERATORS):
            if (row != OF_CELLS or IS_KEPT[ETA]) and (row != OF_GROUPS or GROUP_SLOTS):
                words[row, first + 8 * k] = generators[row, k]


def _copy_marks(source: Array, target: Array, thread: Any) -> None:
    if thread < MARKS:
        for row in range(RING):
            target[row, thread] = source[row, thread]


def _of_cell(values: Array, row: int, k: Any) -> Any:
    """Return values[row, k], where k need not be a constant."""
    value = values[row, 0]
    for other in range(1, 4):
        value = where(k == other, values[row, other], value)
    return value


def _read(state: Array, place: int, k: int) -> Any:
    """Return what a cell has in a place that need not be a constant; or 0, if that is -1."""
    value = ZERO
    for row in range(PLACES, FLOATS):
        if IS_KEPT[row]:
            value = where(row - PLACES == place, state[row, k], value)
    return value


def _write(state: Array, place: int, k: int, value: Any) -> None:
    for row in range(PLACES, FLOATS):
        if IS_KEPT[row]:
            state[row, k] = where(row - PLACES == place, value, state[row, k])


def _random_bits(generators: Array, row: int) -> Any:
    a, b = int64(generators[row, 0]), int64(generators[row, 1])
    c, d = int64(generators[row, 2]), int64(generators[row, 3])
    bits, a, b, c, d = equations.generator_step(a, b, c, d)
    generators[row, 0], generators[row, 1] = a & 0xFFFFFFFF, b & 0xFFFFFFFF
    generators[row, 2], generators[row, 3] = c & 0xFFFFFFFF, d & 0xFFFFFFFF
    return uint32(bits & 0xFFFFFFFF)


def _byte(bits: Any, k: int) -> Any:
    return float32(int32((bits >> uint32(8 * k)) & uint32(255)))


def _features(p: int) -> Any:
    kind, has_jumps, adapts, floor_reflects, _, _ = _of(FEATURES, p)
    return equations.Features(SECOND_ORDER, kind, adapts > 0, has_jumps > 0, floor_reflects > 0)


def _step_cell(k: int, given: Any) -> Any:
    """Step a cell and its receptors. Return bit 8 k if it has crossed, and else 0."""
    state, own, pulls, channels, feeds, levels, at_level, leak, p = given
    drive = own[DRIVE, k]
    for feed in range(DRIVES):
        if feeds[feed].column >= 0:
            drive = fma(levels[at_level + feeds[feed].column], own[GAINS + feed, k], drive)
    g, current = ZERO, ZERO
    for index in range(CHANNELS):
        channel, at = channels[index], PLACES + 2 * index
        A, G = TINY, state[at + 1, k]
        if HAS_A[index]:
            A = state[at, k]
            state[at, k] = equations.next_A(A, channel.keep_A)
        state[at + 1, k] = equations.next_G(G, A, channel.keep_G)
        g, current = equations.with_receptor(g, current, G, channel.conducts, channel.drives)

    features, is_noisy = _features(p), _of(FEATURES, p)[4]
    cell = equations.Cell(
        drive=drive,
        noise=own[NOISE, k],
        dt_over_tau_m=own[DT_OVER_TAU_M, k],
        leak=leak,
        q=own[Q, k],
        rest=own[REST, k],
        threshold=own[THRESHOLD, k],
        slope=own[SLOPE, k],
        adaptation=own[ADAPTATION, k],
        w_follows=own[W_FOLLOWS, k],
    )
    eta = state[ETA, k] if is_noisy else ZERO
    v, state[W, k], state[ASLEEP, k], awake, pulls[0, k] = equations.cell_step(
        features, cell, state[V, k], state[W, k], state[ASLEEP, k], eta, g, current
    )
    if features.has_jumps:
        v = equations.jumped(v, own[Q_OF_JUMPS, k], state[FLOATS - 1, k], awake)
        state[FLOATS - 1, k] = ZERO
    state[V, k] = equations.above_floor(v, own[FLOOR, k], features.floor_reflects)
    return uint32(1 << 8 * k if state[V, k] >= own[FIRES_AT, k] else 0)


def _fire(
    state: Array, pulls: Array, constants: Array, shares: Array, p: int, first: Any, crossed: Any
) -> None:
    """Reset the cells that have crossed, and note when in the step each fired."""
    features = _features(p)
    while crossed:
        slot, crossed = _first_of(crossed, first >> 5)
        fired = (slot >> 3) & 3
        v, pull = _of_cell(state, V, fired), _of_cell(pulls, 0, fired)
        level, h = constants[FIRES_AT, slot], constants[DT_OVER_TAU_M, slot]
        shares[slot] = share = equations.spike_share(features, v, level, pull, h)
        asleep = equations.asleep_after_spike(share, constants[REFRACTORY_STEPS, slot])
        reset, w_jump = constants[RESET, slot], constants[W_JUMP, slot]
        for k in range(4):
            state[V, k] = where(k == fired, reset, state[V, k])
            state[ASLEEP, k] = where(k == fired, asleep, state[ASLEEP, k])
            if features.adapts:
                state[W, k] = where(k == fired, state[W, k] + w_jump, state[W, k])


def _first_of(lanes: Any, vector: Any) -> tuple[Any, Any]:
    """Return the slot of the first of a vector's marked lanes, and the other lanes."""
    return int32((32 * vector + cuda.ffs(lanes) - 1) & 4095), uint32(lanes & (lanes - 1))


def _mark(marks: Array, now: Any, p: int, first: Any, crossed: Any) -> None:
    vector = first >> 5
    cuda.atomic.or_(marks, (now, vector), crossed)
    cuda.atomic.or_(marks, (now, VECTOR_MARKS + (vector >> 5)), uint32(1) << uint32(vector & 31))
    cuda.atomic.add(marks, (now, COUNT_MARKS + p), uint32(cuda.popc(crossed)))


def _next_marked(marks: Array, row: Any, vector: Any, stop: Any) -> Any:
    """Return the first vector from this one on in which a cell fired; or at least `stop`."""
    while vector < stop:
        left = uint32(marks[row, VECTOR_MARKS + ((vector >> 5) & 3)] >> uint32(vector & 31))
        if left:
            return int32((vector + cuda.ffs(left) - 1) & 255)
        vector = int32((vector | 31) + 1)
    return int32(vector & 255)


def _step_noise(
    state: Array, own: Array, generators: Array, stage: Array, groups: Array, p: int, first: Any
) -> None:
    _, _, _, _, is_noisy, shares_noise = _of(FEATURES, p)
    if not is_noisy:
        return
    bits = _random_bits(generators, OF_CELLS)
    for k in range(4):
        eta, keep, drawn = state[ETA, k], own[KEEP_NOISE, k], _byte(bits, k)
        if shares_noise:
            from_group = own[GROUP_WEIGHT, k] * stage[STAGED_GROUPS, groups[first + 8 * k]]
            eta = equations.shared_noise_step(eta, keep, drawn, own[OWN_WEIGHT, k], from_group)
        else:
            eta = equations.noise_step(eta, keep, drawn)
        state[ETA, k] = eta


def deliver_all(given: Any) -> None:
    """Call `deliver` for every route. `building` adds the calls, as a loop would stay rolled."""


def add_all_trains(given: Any) -> None:
    """Likewise call `add_train` for every train."""


def deliver(index: int, given: Any) -> None:
    """Add the spikes that are due on a route. Counted ones are summed first, as on the CPU."""
    state, routes, rows, marks, shares, now, p, first = given
    route, (source, one, other, is_counted) = routes[index], _of(ROUTES[index], p)
    row = int32((now - route.lag) & (RING - 1))
    if source < 0 or marks[row, COUNT_MARKS + source] == 0:
        return
    at_one, at_other = cuda.local.array(4, float32), cuda.local.array(4, float32)
    for k in range(4):
        at_one[k] = ZERO if is_counted else _read(state, one, k)
        at_other[k] = _read(state, other, k)
    first_source, stop_source, _, _ = _of(POPULATIONS, source)
    first_target, stop_target, _, _ = _of(POPULATIONS, p)
    vectors, copies = (stop_target - first_target) >> 5, route.copies if HAS_COPIES else 1
    own_word, stop = int32(route.start + ((first - first_target) >> 5)), int32(stop_source >> 5)

    vector = _next_marked(marks, row, int32(first_source >> 5), stop)
    while vector < stop:
        lanes = marks[row, vector]
        while lanes:
            slot, lanes = _first_of(lanes, vector)
            late = (shares[row, slot] if SECOND_ORDER else ZERO) - route.early
            to_one = ONE if is_counted else fma(late, route.to_one_per_late, route.to_one)
            to_other = fma(late, route.to_other_per_late, route.to_other)
            for copy in range(copies):
                word = rows[uint32(own_word + ((slot - first_source) * copies + copy) * vectors)]
                hits = uint32(word >> uint32(first & 7))
                for k in range(4):
                    if hits & uint32(1 << 8 * k):
                        at_one[k] = fma(route.weight, to_one, at_one[k])
                        at_other[k] = fma(route.weight, to_other, at_other[k])
        vector = _next_marked(marks, row, int32(vector + 1), stop)

    for k in range(4):
        if is_counted:
            at_one[k] = fma(at_one[k], route.to_one, _read(state, one, k))
        _write(state, one, k, at_one[k])
        _write(state, other, k, at_other[k])


def add_train(index: int, given: Any) -> None:
    """Add the spikes that a Poisson train brought in this step."""
    state, own, generators, feeds, tail_starts, tails, at_level, p = given
    feed, (one, other) = feeds[DRIVES + index], _of(TRAINS[index], p)
    start = tail_starts[at_level + feed.column] if one >= 0 else int32(-1)
    if start < 0:
        return
    counts, row = cuda.local.array(4, float32), OF_TRAINS + index
    counts[0] = _count(_random_bits(generators, row), tails, start)
    counts[1] = _count(_random_bits(generators, row), tails, start)
    counts[2] = _count(_random_bits(generators, row), tails, start)
    counts[3] = _count(_random_bits(generators, row), tails, start)
    for k in range(4):
        weight = counts[k] * own[GAINS + DRIVES + index, k]
        _write(state, one, k, fma(weight, feed.to_one, _read(state, one, k)))
        _write(state, other, k, fma(weight, feed.to_other, _read(state, other, k)))


def _count(bits: Any, tails: Array, start: Any) -> Any:
    """Return the certain count, and one more for each tail that lies above a uniform number."""
    uniform, count, at = float32(int32(bits >> uint32(1))), tails[uint32(start)], uint32(start + 1)
    while tails[at] > uniform:
        count, at = count + ONE, uint32(at + 1)
    return count


def _sample(state: Array, channels: Array, samples: Array, p: int, first: Any, cell: Any) -> Any:
    """Log the conductances of a few cells from this one on, and return the next cell in turn."""
    first_slot, _, size, samples_per_step = _of(POPULATIONS, p)
    stop = int32(cell + samples_per_step)
    if samples_per_step == 0 or (stop < size and not 0 < int32(first_slot + stop - first) <= 32):
        return stop  # as none of them is this thread's
    sample = int32(0)
    while sample < samples_per_step:
        slot = int32(first_slot + cell)
        if slot & ~24 == first:
            for index in range(CHANNELS):
                channel, at, k = channels[index], PLACES + 2 * index, int32((slot >> 3) & 3)
                G = channel.sampled_G * _of_cell(state, at + 1, k)
                if HAS_A[index] and channel.sampled_A:
                    G = fma(channel.sampled_A, _of_cell(state, at, k), G)
                if channel.column >= 0:
                    samples[uint32(channel.column + sample)] = G
        sample, cell = int32(sample + 1), int32(cell + 1 if cell + 1 < size else 0)
    return cell


def _stage(state: Array, generators: Array, stage: Array, first: Any) -> None:
    """Draw the groups' increments of noise, and set out what is traced."""
    if GROUP_SLOTS and first < GROUP_SLOTS:
        bits = _random_bits(generators, OF_GROUPS)
        for k in range(4):
            stage[STAGED_GROUPS, first + 8 * k] = equations.noise_step(ZERO, ZERO, _byte(bits, k))
    for k in range(4):
        if VOLTAGES:
            stage[STAGED_V, first + 8 * k] = state[V, k]
        if TRACED_COUNT:
            for index in range(CHANNELS):
                stage[STAGED_G + index, first + 8 * k] = state[PLACES + 2 * index + 1, k]


def _trace(
    stage: Array, totals: Array, voltages: Array, voltage_slots: Array, row: Any, thread: Any
) -> None:
    """Log the chosen voltages, and each channel's G summed by lane in the CPU's order."""
    if VOLTAGES:
        for column in range(thread, VOLTAGES, THREADS):
            voltages[row, column] = stage[STAGED_V, voltage_slots[column]]
    if TRACED_COUNT:
        for column in range(thread, 32 * TRACED_COUNT, THREADS):
            channel, first, stop = _of(TRACED, column >> 5)
            total = ZERO
            for slot in range(first + (column & 31), stop, 32):
                total += stage[STAGED_G + channel, slot]
            totals[row, column] = total


def _log_spikes(
    marks: Array, shares: Array, spikes: Array, now: Any, first: Any, crossed: Any, at: Any
) -> None:
    """Write a thread's spikes into the log, after those of all earlier slots."""
    own_vector = int32(first >> 5)
    vector = _next_marked(marks, now, int32(0), own_vector)
    while vector < own_vector:
        at = uint32(at + cuda.popc(marks[now, vector]))
        vector = _next_marked(marks, now, int32(vector + 1), own_vector)
    while crossed:
        slot, crossed = _first_of(crossed, own_vector)
        earlier = uint32(marks[now, own_vector] & uint32((1 << int64(slot & 31)) - 1))
        spike = spikes[uint32(at + cuda.popc(earlier))]
        spike.slot, spike.share = slot, shares[slot]
