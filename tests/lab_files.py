"""Small recordings, written in each format as labs keep them."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pynwb

RATE_HZ = 30_000


def gamma_trains(units=12, length_s=100, rates_hz=(4, 12), cv=1, seed=0):
    """Renewal trains on the grid of samples, in which no sample stands twice."""
    rng, trains = np.random.default_rng(seed), []
    for hz in np.linspace(*rates_hz, units):
        times_s = rng.gamma(cv**-2, cv**2 / hz, int(3 * hz * length_s) + 50).cumsum()
        trains.append(np.unique(np.rint(times_s[times_s < length_s] * RATE_HZ)) / RATE_HZ)
    return trains


def as_frame(trains, **labels):
    """A row for each spike, unit by unit. Each label has an entry for each unit."""
    columns = {"unit": np.arange(len(trains))} | labels
    sizes = list(map(len, trains))
    frame = pd.DataFrame({name: np.repeat(x, sizes) for name, x in columns.items()})
    return frame.assign(time_s=np.concatenate(trains))


def write_phy(folder, times_s, units):
    folder.mkdir()
    np.save(folder / "spike_times.npy", np.rint(times_s * RATE_HZ).astype(np.int64))
    for name in ("clusters", "templates"):
        np.save(folder / f"spike_{name}.npy", np.asarray(units, np.int32))
    (folder / "params.py").write_text(f"dat_path = 'x.dat'\r\nsample_rate = {RATE_HZ}.\r\n")
    return folder


def new_nwb(trains, file=None, **columns):
    """Each column has an entry for each unit."""
    file = file or pynwb.NWBFile("synthetic", "1", datetime(2020, 1, 1, tzinfo=UTC))
    for name in columns.keys() - {"id", "obs_intervals", "electrodes"}:
        file.add_unit_column(name, "a label")
    for unit, train in enumerate(trains):
        file.add_unit(spike_times=train, **{name: x[unit] for name, x in columns.items()})
    return file


def save_nwb(file, folder):
    with pynwb.NWBHDF5IO(folder / "session.nwb", "w") as io:
        io.write(file)
    return folder / "session.nwb"


def save(kind, folder, trains, **labels):
    """Write the trains and their labels as a Phy folder, an NWB file or a table."""
    if kind == "nwb":
        return save_nwb(new_nwb(trains, **labels), folder)
    frame = as_frame(trains, **labels)
    if kind == "table":
        frame.to_csv(folder / "spikes.csv", index=False)
        return folder / "spikes.csv"
    phy = write_phy(folder / "phy", frame.time_s.values, frame.unit.values)
    for name, entries in labels.items():
        column = pd.Series(entries, name=name).rename_axis("cluster_id")
        column.dropna().to_csv(phy / f"cluster_{name}.tsv", sep="\t")
    return phy
