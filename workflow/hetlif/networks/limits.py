"""What any network refuses at once: a step that is unfit, and results that would not fit."""

from collections.abc import Collection

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import CellValues
from hetlif.networks.parameters import Simulation
from hetlif.networks.stimuli import EDGE_S, Stimulus

MAX_RATES = 200_000_000
MAX_RECORDED_CELL_SECONDS = 20_000_000
MAX_WINDOW_COUNTS = 1_000_000_000
MAX_VOLTAGE_SAMPLES = 100_000_000
MAX_DELAYED_CELL_STEPS = 200_000_000
MAX_PSTH_BINS = 10_000
MAX_POISSON_PER_STEP = 500
MAX_SOURCE_SPIKES_PER_STEP = 100_000

LEAST_STEPS_PER_CYCLE = 4

# The simulator rounds each population up to whole vectors.
_PADDING_CELLS = 32
# Float32 drops a change below 3e-8 of a value. With this many steps in a time constant, v stops
# 0.06% short of where it tends; and with ten times as many, a decay is 0.3% off.
_MOST_STEPS_IN_TAU_M = 10_000
# Float32 counts whole numbers up to here.
_MOST_REFRACTORY_STEPS = 2**24


def check_time_step(blueprint: Blueprint, dt_ms: float, values: CellValues) -> None:
    """Refuse a step that the method cannot follow, or that float32 cannot resolve.

    It may be at most half of every time constant. Whether it suits the input that the cells get is
    known only after a run.
    """
    membranes, others = [], []
    for population in blueprint.cell_populations:
        own = values[population.name]
        if own["tau_ref"].max() > _MOST_REFRACTORY_STEPS * dt_ms:
            name = _shown(population, "tau_ref", own["tau_ref"])
            raise InputError(f"{name} is too many steps of dt_ms. Shorten it, or raise dt_ms.")
        name = _shown(population, "tau_m", own["tau_m"])
        membranes += [(own["tau_m"].min(), name), (own["tau_m"].max(), name)]
        stems = [] if population.noise_is_white else ["tau_noise"]
        if "tau_adaptation" in population.values:
            stems.append("tau_adaptation")
        for stem in stems:
            name = _shown(population, stem, own[stem])
            others += [(own[stem].min(), name), (own[stem].max(), name)]
        for one in blueprint.receptors_of(population):
            for part, times_ms in zip(("decay", "rise"), one.times_ms(own), strict=True):
                if times_ms.any():
                    name = f"tau_{part}_{one.name}_ms"
                    others += [(times_ms.min(), name), (times_ms.max(), name)]
    fastest_ms, name = min(membranes + others, key=lambda pair: pair[0])
    if dt_ms > fastest_ms / 2:
        raise InputError(
            f"dt_ms: {dt_ms:g} is too large for {name} = {fastest_ms:g}. "
            f"Use {fastest_ms / 2:g} or less."
        )
    for times, steps in ((membranes, _MOST_STEPS_IN_TAU_M), (others, 10 * _MOST_STEPS_IN_TAU_M)):
        slowest_ms, name = max(times, default=(0, ""))
        if dt_ms < slowest_ms / steps:
            raise InputError(
                f"dt_ms: {dt_ms:g} is too small for {name} = {slowest_ms:g}, as float32 would lose "
                f"the change of a step. Use {slowest_ms / steps:.3g} or more."
            )
    for population in blueprint.populations:
        if population.kind == "quadratic":
            _check_quadratic(population, dt_ms, values[population.name])
    _check_poisson(blueprint, dt_ms, values)
    _check_sources(blueprint, dt_ms, values)
    _check_delay(blueprint, dt_ms)


def check_run(blueprint: Blueprint, simulation: Simulation, values: CellValues) -> None:
    """Refuse settings with which these cells cannot be simulated, on any machine."""
    if simulation.method != "euler" and any(x.leads != "none" for x in blueprint.projections):
        raise InputError(
            f"conventions: author describes forward Euler, not method: {simulation.method}. "
            "Use method: euler, or leave the conventions out."
        )
    for stimulus in blueprint.inputs:
        _check_stimulus(stimulus, simulation)
    for population in blueprint.populations:
        if population.spikes:
            _check_played(population, simulation)
    check_time_step(blueprint, simulation.dt_ms, values)


def _check_played(population: Population, simulation: Simulation) -> None:
    times_s = population.spikes["time_s"]
    first, stop = np.searchsorted(times_s, [-simulation.warmup_s, simulation.duration_s])
    if first == stop:
        raise InputError(
            f"populations.{population.name}.spikes: none lies between {0 - simulation.warmup_s:g} "
            f"and {simulation.duration_s:g} s, when the run lasts. Lengthen duration_s, or choose "
            "`epochs`, which are played from time 0."
        )


def _check_stimulus(stimulus: Stimulus, simulation: Simulation) -> None:
    """Refuse a time course that the steps cannot follow, or that the run never meets."""
    if stimulus.kind == "waveform" and stimulus.waveform is None:
        raise InputError("the stimulus needs a waveform. Give one, or choose a step or a sine.")
    highest_hz = 1000 / (LEAST_STEPS_PER_CYCLE * simulation.dt_ms)
    if stimulus.hz > highest_hz:
        raise InputError(
            f"{stimulus.hz_key}: {stimulus.hz:g} is too fast for dt_ms = {simulation.dt_ms:g}. "
            f"Give up to {highest_hz:g}, or lower dt_ms."
        )
    start_s = max(stimulus.start_s, -simulation.warmup_s)
    on_s = min(stimulus.stop_s, simulation.duration_s) - start_s
    # A step takes the mean of a waveform, however short that is.
    least_s = 0 if stimulus.waveform else simulation.dt_ms / 1000 - EDGE_S
    if on_s <= least_s:
        raise InputError(
            f"{stimulus.times_key}: the stimulus is never on for a whole step between "
            f"{0 - simulation.warmup_s:g} and {simulation.duration_s:g} s. Change its times, "
            "which are in seconds, or lengthen duration_s or warmup_s."
        )


def check_result_size(
    blueprint: Blueprint,
    simulation: Simulation,
    record: Collection[str] = (),
    voltage_cells: Collection[int] = (),
    points: int = 1,
    others: Collection[Simulation] = (),
) -> None:
    """Refuse what cannot be recorded, and a run, or this many, that would not fit in memory.

    Points share their axes of time, so each is padded to hold the times of the `others` too.
    """
    cells, runs = blueprint.size, points * simulation.realizations
    if cells * runs > MAX_RATES:
        raise InputError(
            f"the result would hold {cells * runs:,} rates, past the limit of "
            f"{MAX_RATES:,}. Use fewer realizations, points or cells."
        )
    lengths = sorted({(1000 * one.duration_s, one.dt_ms) for one in (simulation, *others)})
    steps = sum({dt_ms: length_ms / dt_ms for length_ms, dt_ms in lengths}.values())
    psth_bins = min(steps, sum(min(length_ms, MAX_PSTH_BINS) for length_ms, _ in lengths))
    if blueprint.is_driven and psth_bins * runs > MAX_RATES:
        raise InputError(
            f"the PSTHs would hold more than the limit of {MAX_RATES:,} rates. "
            "Use fewer realizations or points."
        )
    grows = "spikes" in record or "conductances" in record
    if grows and cells * runs * simulation.duration_s > MAX_RECORDED_CELL_SECONDS:
        raise InputError(
            f"record: cells x realizations x seconds is past the limit of "
            f"{MAX_RECORDED_CELL_SECONDS:,}. Record fewer or shorter realizations."
        )
    if "statistics" in record and simulation.count_window_ms < simulation.dt_ms:
        raise InputError("count_window_ms is shorter than one step of dt_ms. Lengthen it.")
    counts = cells * runs * 1000 * simulation.duration_s / simulation.count_window_ms
    if "statistics" in record and counts > MAX_WINDOW_COUNTS:
        raise InputError(
            f"record: statistics would keep {counts:,.0f} counts (cells x windows x realizations x "
            f"points), past the limit of {MAX_WINDOW_COUNTS:,}. Use fewer or shorter realizations, "
            "or a longer count_window_ms, or split the sweep."
        )
    with_voltage = sum(one.size for one in blueprint.cell_populations)
    _check_voltage_cells(with_voltage, "voltage" in record, voltage_cells)
    if (samples := len(voltage_cells) * steps * runs) > MAX_VOLTAGE_SAMPLES:
        remedy = "Use fewer voltage_cells, or fewer or shorter realizations."
        if len({dt_ms for _, dt_ms in lengths}) > 1:
            remedy += " Give each dt_ms its own sweep."
        raise InputError(
            f"record: voltage would keep {samples:,.0f} samples (cells x steps x realizations), "
            f"past the limit of {MAX_VOLTAGE_SAMPLES:,}. {remedy}"
        )


def _shown(population: Population, stem: str, values: np.ndarray) -> str:
    """Name a time: as the cells' variable, unless all have the population's."""
    is_own = stem in population.variables and (values != population.value(stem)).any()
    return f"a cell's {population.variables[stem].name}" if is_own else f"{stem}_ms"


def _check_quadratic(population: Population, dt_ms: float, own: dict[str, np.ndarray]) -> None:
    """The time constant at v is tau_m slope / |2 v - rest - threshold|."""
    middle, half_gap = (own["theta"] + own["rest"]) / 2, (own["theta"] - own["rest"]) / 2
    bias = own["offset"] + own["resistance"] * own["current"]
    settles = middle - np.sqrt(np.maximum(half_gap**2 - own["slope"] * bias, 0))
    lowest = np.minimum(own["reset"], np.maximum(settles, own["floor"]))
    reach = np.maximum(middle - lowest, own["peak"] - middle)
    if dt_ms > (fastest_ms := np.min(own["tau_m"] * own["slope"] / (2 * reach))):
        raise InputError(
            f"dt_ms: {dt_ms:g} is too large for the quadratic {population.label} cells, whose v "
            f"goes {np.max(reach):.3g} from its turning point. Use less than {fastest_ms:.2g}, or "
            "bring in the peak, the reset and the lowest bias."
        )


def _check_poisson(blueprint: Blueprint, dt_ms: float, values: CellValues) -> None:
    rates_hz = [
        one.highest(name) * one.amplitude_factors(name, values[name]).max()
        for one in blueprint.inputs
        if one.receptor
        for name in one.amplitudes
    ]
    rate_hz = max(rates_hz, default=0)
    if rate_hz * dt_ms / 1000 > MAX_POISSON_PER_STEP:
        raise InputError(
            f"poisson_hz: {rate_hz:g} is past the limit of {MAX_POISSON_PER_STEP} spikes a step. "
            "Lower dt_ms, or give the input as a bias and noise."
        )


def _check_sources(blueprint: Blueprint, dt_ms: float, values: CellValues) -> None:
    for one in (one for one in blueprint.inputs if one.fires):
        (name,) = one.amplitudes
        rates_hz = one.highest(name) * one.amplitude_factors(name, values[name])
        if rates_hz.sum() * dt_ms / 1000 > (most := max(rates_hz.size, MAX_SOURCE_SPIKES_PER_STEP)):
            raise InputError(
                f"populations.{name}.rate_hz: its cells would fire more than the limit of {most:,} "
                "spikes a step. Lower the rate or dt_ms, or give an input's poisson_hz instead."
            )


def _check_delay(blueprint: Blueprint, dt_ms: float) -> None:
    longest_ms = max((one.delays_ms().max(initial=0) for one in blueprint.projections), default=0)
    slots = blueprint.size + _PADDING_CELLS * len(blueprint.populations)
    if slots * longest_ms / dt_ms > MAX_DELAYED_CELL_STEPS:
        raise InputError(
            f"delay_ms: cells x steps of the longest delay ({longest_ms:g} ms) is past the limit "
            f"of {MAX_DELAYED_CELL_STEPS:,}. Shorten the delay, or raise dt_ms."
        )


def _check_voltage_cells(cells: int, is_recorded: bool, chosen: Collection[int]) -> None:
    if is_recorded and not len(chosen):
        raise InputError("record: voltage needs voltage_cells. List some, such as [0, 1].")
    if len(chosen) and not is_recorded:
        raise InputError("voltage_cells has no effect unless record holds voltage. Add it.")
    if len(set(chosen)) < len(chosen):
        raise InputError("voltage_cells names a cell twice. Keep one.")
    for cell in chosen:
        if not 0 <= cell < cells:
            raise InputError(
                f"voltage_cells: there is no cell {cell} with a voltage. Use 0 to {cells - 1}."
            )
