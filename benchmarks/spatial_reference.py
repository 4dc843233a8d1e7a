"""The reference of config/networks/spatial.yaml, from a plain simulation that uses none of hetlif.

It follows the method of the authors' code (Rosenbaum et al. 2017): cells on square grids, a fixed
number of targets for each cell at normal offsets that wrap around, and Euler's method at 0.1 ms.
It prints the mean rates, and the correlation of E cells' counts against their distance.
"""

import argparse

import numba
import numpy as np
import pandas as pd

DT_MS, WINDOW_STEPS, WARMUP_WINDOWS, WINDOWS = 0.1, 2500, 4, 80
INPUT_HZ, INPUT_WIDTH = 5, 0.1
# By source (E, I, input) and target (E, I): the mean probability of a link, and its j in mV.
PROBABILITY = np.array([[0.05, 0.05], [0.05, 0.05], [0.25, 0.08]])
J_MV = np.array([[40, 120], [-400, -400], [120, 120]])
TAU_SYNAPSE_MS = np.array([6.0, 5.0, 6.0])
# By population (E, I).
TAU_M_MS, SLOPE_MV, REFRACTORY_STEPS = np.array([15, 10]), np.array([2, 0.5]), np.array([15, 5])


def draw_targets(
    rng: np.random.Generator, sides: list[int], source: int, width: float
) -> np.ndarray:
    """Return the targets on (source cell, synapse), where the I cells follow the E cells."""
    places = np.array(np.divmod(np.arange(sides[source] ** 2), sides[source])) / sides[source]
    parts = []
    for target, first in enumerate((0, sides[0] ** 2)):
        side = sides[target]
        shape = 2, places.shape[1], round(PROBABILITY[source, target] * side**2)
        row, column = np.rint(side * rng.normal(places[..., None], width, shape)) % side
        parts.append((first + row * side + column).astype(np.int32))
    return np.hstack(parts)


@numba.njit
def count_spikes(targets: tuple, kinds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return counts on (window, cell). `kinds` is 0 for an E cell, and 1 for an I cell."""
    cells, e_cells, inputs = kinds.size, len(targets[0]), len(targets[2])
    v, asleep = rng.uniform(-65, -50, cells), np.zeros(cells, np.int64)
    currents = np.zeros((3, cells))
    jumps = J_MV / np.sqrt(cells) / TAU_SYNAPSE_MS.reshape(3, 1)
    counts = np.zeros((WARMUP_WINDOWS + WINDOWS, cells))
    for step in range(len(counts) * WINDOW_STEPS):
        due = rng.poisson(inputs * INPUT_HZ * DT_MS / 1000)
        spikes = [(2, rng.integers(0, inputs)) for _ in range(due)]
        for cell, kind in enumerate(kinds):
            drive = 0.0
            for source in range(3):
                currents[source, cell] *= 1 - DT_MS / TAU_SYNAPSE_MS[source]
                drive += currents[source, cell]
            if asleep[cell]:
                asleep[cell] -= 1
                continue
            own = -60 - v[cell] + SLOPE_MV[kind] * np.exp((v[cell] + 50) / SLOPE_MV[kind])
            v[cell] = max(v[cell] + DT_MS * (own / TAU_M_MS[kind] + drive), -100)
            if v[cell] >= -10:
                v[cell], asleep[cell] = -65, REFRACTORY_STEPS[kind]
                counts[step // WINDOW_STEPS, cell] += 1
                spikes.append((kind, cell - kind * e_cells))
        for source, cell in spikes:
            for target in targets[source][cell]:
                currents[source, target] += jumps[source, kinds[target]]
    return counts[WARMUP_WINDOWS:]


def correlation_by_distance(counts: np.ndarray, side: int, rng: np.random.Generator) -> pd.Series:
    """Return the mean correlation among 2,000 of the E cells that fired 20 spikes or more."""
    cells = rng.permutation(np.flatnonzero(counts[:, : side**2].sum(axis=0) >= 20))[:2000]
    one, other = np.triu_indices(cells.size, 1)
    places = np.array(np.divmod(cells, side)) / side
    gaps = np.abs(places[:, one] - places[:, other])
    distances = np.hypot(*np.minimum(gaps, 1 - gaps))
    correlations = pd.Series(np.corrcoef(counts[:, cells].T)[one, other])
    return correlations.groupby(pd.cut(distances, 20), observed=True).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=120, help="E cells along a side")
    parser.add_argument("--widths", type=float, nargs="+", default=[0.05, 0.25])
    arguments = parser.parse_args()
    sides = [arguments.side, arguments.side // 2, 3 * arguments.side // 8]
    kinds = np.repeat([0, 1], np.square(sides[:2]))
    for width in arguments.widths:
        rng = np.random.default_rng(1)
        widths = width, width, INPUT_WIDTH
        targets = tuple(draw_targets(rng, sides, k, own) for k, own in enumerate(widths))
        counts = count_spikes(targets, kinds, rng)
        rates_hz = counts.mean(axis=0) * 1000 / (WINDOW_STEPS * DT_MS)
        e_hz, i_hz = (rates_hz[kinds == kind].mean() for kind in (0, 1))
        print(f"width {width}: E cells fire at {e_hz:.2f} Hz, and I cells at {i_hz:.2f} Hz")
        print(correlation_by_distance(counts, arguments.side, rng).round(4).to_string())


if __name__ == "__main__":
    main()
