"""How often the self-consistent theory gives rates, and how often those are near the simulation's.

It runs on random networks that had no part in shaping the theory or in setting its limits. Those
were the networks 0 to 299. After a change that is made in the light of these, take new ones.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from leaky_networks import random_network
from scipy.stats import binomtest

import hetlif
from hetlif.notes import notes_of
from hetlif.tables.writing import write_table

ROOT = Path(__file__).parents[1]
TABLE = ROOT / "results/published/benchmarks/tables/self_consistent_errors.md"
EACH_VALUE = ROOT / "results/benchmarks/tables/self_consistent_values.csv"
NETWORKS = range(10_000, 10_400)
SECONDS = 20
# The errors that the theory aims to stay within.
AIMS = {"mean": 0.10, "SD": 0.15}
# A value counts if the simulation's standard error is under a third of that, as a share of the
# simulated or the predicted value. The SD also needs enough spikes to tell the mean.
RESOLVED = {measure: aim / 3 for measure, aim in AIMS.items()}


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
        mean = of_the_mean(first, second, predicted.values.mean())
        sd = of_the_sd(first, second, predicted.values.std())
        sd["is_resolved"] &= mean["is_resolved"]
        yield from (row | mean, row | sd)


def of_the_mean(first: np.ndarray, second: np.ndarray, predicted_hz: float) -> dict[str, Any]:
    simulated_hz = np.mean([first, second])
    spikes = 2 * SECONDS * first.size * np.fmax(simulated_hz, predicted_hz)
    values = {"simulated_hz": simulated_hz, "predicted_hz": predicted_hz}
    return {"measure": "mean", "is_resolved": spikes > 1 / RESOLVED["mean"] ** 2} | values


def of_the_sd(first: np.ndarray, second: np.ndarray, predicted_hz: float) -> dict[str, Any]:
    """Two realizations share no counting noise, so their covariance is the variance without it."""
    variance = max(np.cov(first, second, bias=True)[0, 1], 0)
    noise = np.var(first - second) / 2
    standard_error = np.sqrt((2 * variance * noise + noise**2) / first.size)
    is_resolved = 0 < standard_error < 2 * RESOLVED["SD"] * np.fmax(variance, predicted_hz**2)
    values = {"simulated_hz": np.sqrt(variance), "predicted_hz": predicted_hz}
    return {"measure": "SD", "is_resolved": is_resolved} | values


def summary(values: pd.DataFrame) -> pd.DataFrame:
    """Count networks, and then single values. A network's are not independent of each other."""
    is_given = values.predicted_hz.notna().groupby(values.network).all()
    counted = values[values.is_resolved & values.predicted_hz.notna()]
    errors = (counted.predicted_hz / counted.simulated_hz - 1).abs()
    is_near = errors <= counted.measure.map(AIMS)
    is_whole = counted.network.map(is_given)
    rows = [
        share("networks with all rates given", is_given),
        share("of those, with every value near", is_near[is_whole].groupby(counted.network).all()),
    ]
    for measure, aim in AIMS.items():
        for limit in (aim, 0.25):
            is_within = errors[counted.measure == measure] <= limit
            rows.append(share(f"given {measure}s within {limit:.0%}", is_within))
    return pd.DataFrame(rows).round(1)


def share(name: str, holds: pd.Series) -> dict[str, Any]:
    """Return how often something holds, with the exact binomial 95% interval."""
    count = int(holds.sum())
    low, high = binomtest(count, holds.size).proportion_ci()
    shares = {"share_pct": 100 * holds.mean(), "low_pct": 100 * low, "high_pct": 100 * high}
    return {"what": name, "count": count, "of": holds.size} | shares


if __name__ == "__main__":
    warnings.simplefilter("ignore", hetlif.HetlifWarning)
    values = pd.DataFrame(row for number in NETWORKS for row in compared(number))
    write_table(values, EACH_VALUE)
    write_table(summary(values), TABLE)
    print(TABLE.read_text())
