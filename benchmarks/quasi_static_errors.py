"""How far off the quasi-static theory is in random networks with conductances, if it gives rates.

None of these networks had a part in setting the theory's limits.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hetlif
from hetlif.tables.writing import write_table

TABLE = Path(__file__).parents[1] / "results/published/benchmarks/tables/quasi_static_errors.md"
NETWORKS = range(2000, 2150)
CELLS, SECONDS = 120, 60
# Below this mean rate, counting noise alone is over 4% of it.
RESOLVED_HZ = 5
NOISES = (
    {},
    {"noise_mv": 3},
    {"noise_mv": 8},
    {"noise_mv": 8, "tau_noise_ms": 5},
    {"noise_mv": 16, "tau_noise_ms": 5},
    {"noise_mv": 30, "tau_noise_ms": 5},
)


def random_network(number: int) -> dict[str, Any]:
    """Return two populations with one or two conductances, whose voltage is near threshold."""
    rng = np.random.default_rng(number)

    def one_of(*choices: Any) -> Any:
        return choices[rng.integers(len(choices))]

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def weight_ns(mean_ns: float, spikes_hz: float, receptor: str) -> Any:
        """Return a weight, equal or not, with which so many spikes give this mean conductance."""
        weight = 1000 * mean_ns / (spikes_hz * receptors[receptor]["tau_decay_ms"])
        return one_of(weight, weight, weight, {"lognormal": {"mean": weight, "sd": weight / 4}})

    receptors = {
        "ampa": {"tau_decay_ms": between(1.5, 8), "reversal_mv": 0},
        "gaba": {"tau_decay_ms": between(4, 15), "reversal_mv": -80},
    }
    count = one_of(5, 20, 60)
    rule = one_of({"in_degree": count}, {"in_degree": count}, {"probability": count / CELLS})
    g_e, g_i, g_outside = between(0.15, 2), one_of(0, 1, 1, 1) * between(1, 20), between(1, 8)
    projections, inputs = [], []
    for source, receptor, mean_ns in (("e", "ampa", g_e), ("i", "gaba", g_i)):
        if mean_ns:
            keys = {"from": source, "to": ["e", "i"], "receptor": receptor, "delay_ms": 1}
            projections.append(
                keys | rule | {"weight_ns": weight_ns(mean_ns, 15 * count, receptor)}
            )
    if rng.random() < 0.6:
        rate_hz = between(300, 20_000)
        keys = {"to": ["e", "i"], "receptor": "ampa", "poisson_hz": rate_hz}
        inputs.append(keys | {"weight_ns": weight_ns(g_outside, rate_hz, "ampa")})
        g_e += g_outside
    # The bias that puts the mean voltage here, if the cells fire at 15 Hz.
    mean_mv = rng.uniform(-57, -48)
    bias_mv = (mean_mv * (10 + g_e + g_i) + 80 * g_i) / 10 + 70
    cell = {"size": CELLS, "capacitance_pf": 200, "leak_ns": 10, "tau_ref_ms": 2, "rest_mv": -70}
    cell |= {"reset_mv": -60, "bias_mv": bias_mv} | one_of(*NOISES)
    cell["threshold_mv"] = {"normal": {"mean": -50, "sd": one_of(0, 1, 2), "low": -57}}
    populations = {"e": cell, "i": {"like": "e"}}
    synapses = {"receptors": receptors, "projections": projections}
    return {"populations": populations, "inputs": inputs} | synapses


def compared(number: int) -> Iterator[dict[str, float]]:
    """Yield the E cells' mean rate, and their median error as a share of it."""
    network = hetlif.network(random_network(number))
    cells = hetlif.draw_cells(network)
    run = hetlif.simulate(network, cells, duration_s=SECONDS, realizations=1)
    simulated_hz = run.rate_e.values[0]
    if simulated_hz.mean() > RESOLVED_HZ:
        predicted_hz = hetlif.predict_rates(network, cells, hetlif.conductance_density(run)).values
        error = np.median(abs(predicted_hz - simulated_hz)) / simulated_hz.mean()
        yield {"network": number, "error_pct": 100 * error}


if __name__ == "__main__":
    warnings.simplefilter("ignore", hetlif.HetlifWarning)
    errors = pd.DataFrame(row for number in NETWORKS for row in compared(number))
    errors_pct = errors.error_pct.dropna()
    summary = {
        "networks": len(errors),
        "with_rates": len(errors_pct),
        "beyond_10_pct": (errors_pct > 10).sum(),
        "median_pct": errors_pct.median(),
        "highest_pct": errors_pct.max(),
    }
    write_table(pd.DataFrame([summary]).round(1), TABLE)
    print(TABLE.read_text())
