"""How far off the self-consistent theory is where it gives rates, and how often it gives them.

It runs on random networks, none of which had a part in setting the theory's limits.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from leaky_networks import random_network

import hetlif
from hetlif.notes import notes_of
from hetlif.tables.writing import write_table

ROOT = Path(__file__).parents[1]
TABLE = ROOT / "results/published/benchmarks/tables/self_consistent_errors.md"
EACH_VALUE = ROOT / "results/benchmarks/tables/self_consistent_values.csv"
NETWORKS = range(2000, 2250)
SECONDS = 10
# A value counts if the simulation's standard error is under this share of it, or of the prediction.
RESOLVED = 0.1


def compared(number: int) -> Iterator[dict[str, Any]]:
    """Yield each population's mean and SD of rates, simulated and predicted."""
    network = hetlif.network(random_network(number))
    cells = hetlif.draw_cells(network)
    prediction = hetlif.self_consistent_rates(network, cells)
    causes = " ".join(one.code for one in notes_of(prediction))
    run = hetlif.simulate(network, cells, duration_s=SECONDS, realizations=2, warmup_s=0.5)
    for name, predicted in prediction.data_vars.items():
        first, second = run[name].values
        row = {"network": number, "rate": name, "causes": causes}
        yield row | of_the_mean(first, second, predicted.values.mean())
        yield row | of_the_sd(first, second, predicted.values.std())


def of_the_mean(first: np.ndarray, second: np.ndarray, predicted_hz: float) -> dict[str, Any]:
    simulated_hz = np.mean([first, second])
    spikes = 2 * SECONDS * first.size * np.fmax(simulated_hz, predicted_hz)
    values = {"simulated_hz": simulated_hz, "predicted_hz": predicted_hz}
    return {"measure": "mean", "is_resolved": spikes > 1 / RESOLVED**2} | values


def of_the_sd(first: np.ndarray, second: np.ndarray, predicted_hz: float) -> dict[str, Any]:
    """Two realizations share no counting noise, so their covariance is the variance without it."""
    variance = max(np.cov(first, second, bias=True)[0, 1], 0)
    noise = np.var(first - second) / 2
    standard_error = np.sqrt((2 * variance * noise + noise**2) / first.size)
    is_resolved = 0 < standard_error < 2 * RESOLVED * np.fmax(variance, predicted_hz**2)
    values = {"simulated_hz": np.sqrt(variance), "predicted_hz": predicted_hz}
    return {"measure": "SD", "is_resolved": is_resolved} | values


def summary(values: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for measure, own in values.groupby("measure", sort=False):
        is_given = own.predicted_hz.notna()
        counted = own[is_given & own.is_resolved]
        errors_pct = 100 * (counted.predicted_hz / counted.simulated_hz - 1)
        rows.append(
            {
                "measure": measure,
                "networks": own.network.nunique(),
                "networks_with_no_nan": is_given.groupby(own.network).all().sum(),
                "given": is_given.sum(),
                "resolved": len(counted),
                "beyond_25_pct": (errors_pct.abs() > 25).sum(),
                "beyond_40_pct": (errors_pct.abs() > 40).sum(),
                "lowest_pct": errors_pct.min(),
                "median_pct": errors_pct.median(),
                "highest_pct": errors_pct.max(),
            }
        )
    return pd.DataFrame(rows).round(1)


if __name__ == "__main__":
    warnings.simplefilter("ignore", hetlif.HetlifWarning)
    values = pd.DataFrame(row for number in NETWORKS for row in compared(number))
    write_table(values, EACH_VALUE)
    write_table(summary(values), TABLE)
    print(TABLE.read_text())
