"""What is kept of a realization: its rates and spectrum, and on request spikes and traces."""

from collections.abc import Collection, Sequence

import numpy as np
import xarray as xr

from hetlif.activity.spectrum import BIN_MS, FREQUENCIES_HZ
from hetlif.metadata import label
from hetlif.model.parameters import Network
from hetlif.simulation.core import Circuit, Log
from hetlif.simulation.layout import slots_of_cells
from hetlif.simulation.series import Binner, RateSpectrum


class Recorder:
    """Takes in the logs of one realization, in order."""

    def __init__(
        self, network: Network, circuit: Circuit, dt_ms: float, record: Collection[str]
    ) -> None:
        self.network, self.circuit, self.dt_ms, self.record = network, circuit, dt_ms, record
        self.spectrum = RateSpectrum(dt_ms, network.n_e)
        self._steps = 0
        self._counts = np.zeros(circuit.q.size, dtype=np.int64)
        self._spike_steps: list[np.ndarray] = []
        self._spike_slots: list[np.ndarray] = []
        self._trace_binners = [Binner(dt_ms) for _ in range(4)]
        self._traces: list[np.ndarray] = []

    def add(self, log: Log) -> None:
        """Take the next stretch."""
        fired, steps = log.spike_counts, len(log.samples)
        self._counts += np.bincount(log.spike_slots, minlength=self._counts.size)
        self.spectrum.add(fired[0])
        if "spikes" in self.record:
            self._spike_steps.append(np.repeat(self._steps + np.arange(steps), fired.sum(axis=0)))
            self._spike_slots.append(log.spike_slots.copy())
        if "conductances" in self.record:
            columns = zip(self._trace_binners, log.totals.reshape(-1, 4).T, strict=True)
            self._traces.append(np.array([binner.add(column) for binner, column in columns]))
        self._steps += steps

    def rates_hz(self) -> np.ndarray:
        """Return each cell's rate, E first."""
        return self._counts[slots_of_cells(self.network)] * 1000 / (self._steps * self.dt_ms)

    def spikes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the time in ms and the cell of each spike."""
        cells = np.searchsorted(slots_of_cells(self.network), np.concatenate(self._spike_slots))
        return np.round(np.concatenate(self._spike_steps) * self.dt_ms, 9), cells.astype(np.int32)

    def traces(self) -> np.ndarray:
        """Return the mean conductances, without q, on (receiving population, input type, bin)."""
        totals = np.concatenate(self._traces, axis=1).reshape(2, 2, -1)
        populations = (self.circuit.excitatory, self.circuit.inhibitory)
        weights = np.array([(cells.weight_e, cells.weight_i) for cells in populations])
        sizes = np.array([[self.network.n_e], [self.network.n_i]])
        return (totals * (weights / sizes)[..., None]).astype(np.float32)


def recorded_dataset(recorders: Sequence[Recorder], indices: np.ndarray) -> xr.Dataset:
    """Label what the recorders of these realizations hold."""
    network, record = recorders[0].network, recorders[0].record
    rates_e, rates_i = np.hsplit(np.array([one.rates_hz() for one in recorders]), [network.n_e])
    run = xr.Dataset(
        {
            "rate_e": (("realization", "cell"), rates_e, label("E firing rate", "Hz")),
            "rate_i": (("realization", "cell_i"), rates_i, label("I firing rate", "Hz")),
            "spectrum": (
                ("realization", "frequency"),
                np.array([one.spectrum.power_hz() for one in recorders], dtype=np.float32),
                label("two-sided power spectrum of the E population rate", "Hz"),
            ),
        },
        coords={
            "realization": ("realization", indices, label("realization")),
            "cell": ("cell", np.arange(network.n_e), label("E cell")),
            "cell_i": ("cell_i", np.arange(network.n_i), label("I cell")),
            "frequency": ("frequency", FREQUENCIES_HZ, label("frequency", "Hz")),
        },
    )
    if "spikes" in record:
        times, cells = zip(*(one.spikes() for one in recorders), strict=True)
        owners = np.repeat(indices.astype(np.int32), [part.size for part in times])
        run["spike_time_ms"] = ("spike", np.concatenate(times), label("start of its step", "ms"))
        run["spike_cell"] = ("spike", np.concatenate(cells), label("cell, E first and then I"))
        run["spike_realization"] = ("spike", owners, label("realization"))
    if "conductances" in record:
        traces = np.array([one.traces() for one in recorders])
        times_ms = (np.arange(traces.shape[-1]) + 0.5) * BIN_MS
        run.coords["population"] = ("population", ["E", "I"], label("receiving population"))
        run.coords["time"] = ("time", times_ms, label("middle of the bin", "ms"))
        dims = ("realization", "population", "time")
        run["trace_g_e"] = (dims, traces[:, :, 0], label("population mean of g_E, without q"))
        run["trace_g_i"] = (dims, traces[:, :, 1], label("population mean of g_I, without q"))
    return run
