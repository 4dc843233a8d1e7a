"""How time and memory grow with the network and the duration, and shrink with a second core."""

import numpy as np
from benchmarks.timing import (
    ONE_STEP,
    Row,
    cpu_seconds,
    load_core,
    new_processes,
    run_hetlif,
    seconds_and_peak_mb,
    wall_seconds,
)

from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import REGIMES, Network, regime

NETWORK = regime("asynchronous")


def enlarged(network: Network, factor: int) -> Network:
    """Return a network with more cells, and the same in-degrees."""
    return network.replace(
        n_e=factor * network.n_e,
        n_i=factor * network.n_i,
        connection_probability=network.connection_probability / factor,
    )


def ten_thousand_cells(simulation: Simulation, repeats: int) -> list[Row]:
    """Both sizes run for a quarter of the duration, and their set-up is taken off."""
    load_core()
    short = simulation.replace(duration_s=simulation.duration_s / 4)

    def seconds(network: Network) -> float:
        return cpu_seconds(run_hetlif, network, short) - cpu_seconds(run_hetlif, network, ONE_STEP)

    rows = []
    for name in REGIMES:
        small, large = regime(name), enlarged(regime(name), 10)
        ratios = [seconds(large) / seconds(small) for _ in range(repeats)]
        rows.append(Row(f"{name}: 10,000 cells / 1,000", ratios, at_most=13))
    return rows


def hundred_thousand_cells(simulation: Simulation, repeats: int) -> list[Row]:
    """Set-up is a run of one step. Memory is measured once, in a hundredth of the duration."""
    load_core()
    networks = enlarged(NETWORK, 10), enlarged(NETWORK, 100)
    smaller, larger = np.transpose(
        [[cpu_seconds(run_hetlif, one, ONE_STEP) for one in networks] for _ in range(repeats)]
    )
    short = simulation.replace(duration_s=simulation.duration_s / 100, warmup_s=0)
    seconds, peak_mb = seconds_and_peak_mb(networks[1], short)
    return [
        Row("100,000 cells: set-up (s)", larger),
        Row("100,000 cells: set-up / that of 10,000", larger / smaller, at_most=15),
        Row(f"100,000 cells: set-up and {short.duration_s:g} s (s)", seconds),
        Row("100,000 cells: peak memory (MB)", peak_mb, at_most=2000),
    ]


def ten_times_the_duration(simulation: Simulation, repeats: int) -> list[Row]:
    runs = simulation, simulation.replace(duration_s=10 * simulation.duration_s)
    seconds, peak_mb = np.transpose(
        [[seconds_and_peak_mb(NETWORK, one) for one in runs] for _ in range(repeats)]
    )
    return [
        Row("1,000 cells: peak memory (MB)", peak_mb[0]),
        Row("ten times the duration: ratio of times", seconds[1] / seconds[0], at_most=11),
        Row("ten times the duration: ratio of peak memory", peak_mb[1] / peak_mb[0], at_most=1.05),
    ]


def two_cores(simulation: Simulation, repeats: int) -> list[Row]:
    """Six realizations by the wall clock: in one thread, in two, and as two jobs of three."""
    load_core()
    whole, half = (simulation.replace(realizations=count) for count in (6, 3))
    with new_processes(2) as workers:

        def two_jobs() -> None:
            list(workers.map(run_hetlif, [NETWORK] * 2, [half] * 2))

        two_jobs()
        one, threads, jobs = np.empty((3, repeats))
        for index in range(repeats):
            one[index] = wall_seconds(run_hetlif, NETWORK, whole)
            threads[index] = wall_seconds(run_hetlif, NETWORK, whole, 2)
            jobs[index] = wall_seconds(two_jobs)
    return [
        Row("two processes: speed-up by the wall clock", one / jobs, at_least=1.8),
        Row("two threads: speed-up by the wall clock", one / threads, at_least=1.8),
    ]
