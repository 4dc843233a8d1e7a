"""Reproduce the two-region network of Barreiro, Gautam, Shew and Ly (PLoS Comput. Biol. 2017).

    python benchmarks/two_regions.py FOLDER

It is an olfactory bulb and a piriform cortex: 100 E and 100 I cells, with 8,344 synapses. FOLDER
holds its wiring and results, netParms.mat and d_spnHet.mat, from spikingLIFmodel/ in the GitHub
repository chengly70/TwoRegionsConstrained (MIT licence, copyright 2017 Cheng Ly).

Only hetlif's public interface is used, so this is also an example of a network made from tables.
What all cells share is in a `Network`, what differs is in a dataset, and the synapses are in a
DataFrame. Our white noise is per root tau_m, not per root second, and our E cells come first.
The method and the step are the authors', since Euler's rates depend on the step under white noise.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.io import loadmat

import hetlif

Stored = dict[str, Any]

FILES = ("netParms.mat", "d_spnHet.mat")
LIMITS_PERCENT = {"rates": 2.5, "variances": 5.0, "covariances": 10.0}
# The authors' cells, in their order: the bulb's E and I cells, then the cortex's E and I cells.
KIND = np.repeat(np.arange(4), [20, 80, 80, 20])
REGION, IS_I = np.divmod(KIND, 2)
# hetlif numbers E cells first. Its cell j is their THEIRS[j], and their cell k is its OURS[k].
THEIRS = np.argsort(IS_I, kind="stable")
OURS = np.argsort(THEIRS)
# On (target's kind, source's kind), and on (target's region, source's region).
WEIGHTS = np.array([[2, 7, 0, 0], [4, 2, 15, 0], [10, 0, 5, 20], [0, 0, 8, 6]]) / 30
DELAYS_MS = np.array([[0, 5], [10, 0]])

NETWORK = hetlif.Network(n_e=100, n_i=100, reversal_i=-2.5, voltage_floor=False, noise_kind="white")


def cells_of(stored: Stored) -> xr.Dataset:
    """Return each cell's threshold, constant input and noise. Each region is a noise group."""
    quantities = {
        ("theta", "theta_i"): np.append(stored["ThresOB"], stored["ThresPC"]),
        ("offset_e", "offset_i"): np.append(stored["Iap_OB"], stored["Iap_PC"]),
        # Their noise is per root second, and hetlif's per root membrane time constant.
        ("noise_e", "noise_i"): stored["sigp"][REGION] / np.sqrt(NETWORK.tau_m_ms / 1000),
        ("shared_e", "shared_i"): stored["cr_pi"][REGION],
        ("group_e", "group_i"): REGION,
    }
    cells = xr.Dataset()
    for (name_e, name_i), values in quantities.items():
        cells[name_e], cells[name_i] = ("cell", values[IS_I == 0]), ("cell_i", values[IS_I == 1])
    return cells


def synapses_of(stored: Stored) -> pd.DataFrame:
    """Return a row for each link that has a weight."""
    links = np.block([[stored["J_oo"], stored["J_op"]], [stored["J_po"], stored["J_pp"]]])
    weights = links * WEIGHTS[np.ix_(KIND, KIND)]
    target, source = np.nonzero(weights)
    return pd.DataFrame(
        {
            "source": OURS[source],
            "target": OURS[target],
            "weight": weights[target, source],
            "delay_ms": DELAYS_MS[REGION[target], REGION[source]],
        }
    )


def errors_percent(run: xr.Dataset, stored: Stored, window_ms: int) -> dict[str, float]:
    """Return the RMS error over the RMS stored value, with spikes counted in such windows."""
    windows = int(1000 * run.attrs["duration_s"] / window_ms)
    edges = (np.arange(KIND.size + 1), window_ms * np.arange(windows + 1))
    counts = np.histogram2d(THEIRS[run["spike_cell"]], run["spike_time_ms"], edges)[0]
    covariance, column = np.cov(counts), stored["T_win"].tolist().index(window_ms)
    first_cortical = np.argmax(REGION)
    pairs = [
        np.append(stored[f"{side}_ob"], first_cortical + stored[f"{side}_pc"].astype(int))
        for side in ("id1", "id2")
    ]
    compared = {
        "rates": (np.append(run["rate_e"], run["rate_i"])[OURS], "nuOB", "nuPC"),
        "variances": (np.diag(covariance), "var_OB", "var_PC"),
        "covariances": (covariance[pairs[0], pairs[1]], "icov_oo", "icov_pp"),
    }
    errors = {}
    for name, (ours, bulb, cortex) in compared.items():
        theirs = np.concatenate([stored[bulb], stored[cortex]])
        theirs = theirs if theirs.ndim == 1 else theirs[:, column]
        errors[name] = float(100 * np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))
    return errors


def main() -> None:
    """Print the errors, and fail if one at 100 ms is past its limit."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help=f"holds {' and '.join(FILES)}")
    parser.add_argument("--duration-s", type=float, default=600.0)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    stored: Stored = {}
    for path in (arguments.folder / name for name in FILES):
        if not path.is_file():
            parser.error(f"there is no {path}. The top of this script says where to get it.")
        stored |= loadmat(path, squeeze_me=True)
    if arguments.duration_s < 10:
        parser.error("--duration-s must be 10 or more.")

    run = hetlif.simulate(
        NETWORK,
        cells_of(stored),
        arguments.duration_s,
        realizations=1,
        dt_ms=0.1,
        seed=arguments.seed,
        method="euler",
        synapses=synapses_of(stored),
        record=["spikes"],
    )
    table = pd.DataFrame({ms: errors_percent(run, stored, ms) for ms in stored["T_win"].tolist()})
    print("RMS error over RMS stored value, in %, by the counting window in ms")
    print(table.round(1).assign(limit_at_100=LIMITS_PERCENT).to_string())
    if past := [name for name, most in LIMITS_PERCENT.items() if not table[100][name] <= most]:
        sys.exit(f"Past the limit: {', '.join(past)}.")


if __name__ == "__main__":
    main()
