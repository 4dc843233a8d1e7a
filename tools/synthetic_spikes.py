"""Write the Phy folder of config/examples/explain.yaml: simulated spikes with a known cause."""

from pathlib import Path

import numpy as np

import hetlif

FOLDER = Path(__file__).parents[1] / "config/examples/synthetic_phy"
UNITS, GOOD, SAMPLING_RATE_HZ = 160, 150, 30_000


def write(folder: Path) -> None:
    """The cells differ only in their noise, with a CV of 0.3."""
    network = hetlif.regime("asynchronous", bias_e=-1)
    cells = hetlif.draw_cells(network, cv_noise_e=0.3, seed=100)
    run = hetlif.simulate(network, cells, 120, 1, seed=100, record=["spikes"])
    run = run.isel(spike=run["spike_cell"].values < UNITS).sortby("spike_time_ms")
    samples = np.rint(run["spike_time_ms"].values * SAMPLING_RATE_HZ / 1000)
    folder.mkdir(exist_ok=True)
    np.save(folder / "spike_times.npy", samples.astype(np.uint32))
    np.save(folder / "spike_clusters.npy", run["spike_cell"].values.astype(np.uint8))
    rows = "".join(f"{unit}\t{'good' if unit < GOOD else 'mua'}\n" for unit in range(UNITS))
    (folder / "cluster_group.tsv").write_text(f"cluster_id\tgroup\n{rows}")
    (folder / "params.py").write_text(
        f"# Synthetic spikes, and not a recording.\nsample_rate = {SAMPLING_RATE_HZ}\n"
    )


if __name__ == "__main__":
    write(FOLDER)
