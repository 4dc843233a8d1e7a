"""What is kept of a realization: its rates, their course and spectrum, and what was asked for."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hetlif.metadata import label
from hetlif.networks.blueprint import label_of
from hetlif.networks.sines import sines_of
from hetlif.notes import notes_of, with_notes
from hetlif.simulation.circuit import Log
from hetlif.simulation.layout import channels_of
from hetlif.simulation.methods import is_second_order, step_counts
from hetlif.simulation.rate_trace import rate_traces
from hetlif.simulation.response import Response
from hetlif.simulation.slots import cells_of_slots, slots_of_cells
from hetlif.simulation.spectrum import BIN_MS, FREQUENCIES_HZ, Binner, RateSpectrum
from hetlif.simulation.stretches import Experiment
from hetlif.simulation.train_sums import SpikeStatistics


class Recorder:
    """Takes in the logs of one realization, in order."""

    def __init__(self, experiment: Experiment) -> None:
        blueprint, settings = experiment.blueprint, experiment.settings
        self.experiment = experiment
        self.spectra = [RateSpectrum(settings.dt_ms, one.size) for one in blueprint.populations]
        self.rate_traces = rate_traces(blueprint, settings)
        # By channel. Only Euler's method has a use for them.
        self.largest_conductances = np.zeros(experiment.circuit.channels.size)
        self.spike_times_ms: list[np.ndarray] = []
        self.spike_cells: list[np.ndarray] = []
        self.voltages: list[np.ndarray] = []
        self._cell_of_slot = cells_of_slots(blueprint)
        self.counts = np.zeros(self._cell_of_slot.size, dtype=np.int64)
        self._trace_binners = [Binner(settings.dt_ms) for _ in experiment.circuit.channels]
        self.traces: list[np.ndarray] = []
        self.measures: list[xr.Dataset] = []
        self._meters: list[SpikeStatistics | Response] = []
        if "statistics" in experiment.record:
            self._meters.append(SpikeStatistics(blueprint, settings))
        if sines_of(blueprint):
            self._meters.append(Response(blueprint, experiment.values, settings))

    def add(self, log: Log) -> None:
        """Take the next stretch."""
        settings, record = self.experiment.settings, self.experiment.record
        self.counts += np.bincount(log.spike_slots, minlength=self.counts.size)
        for spectrum, counts in zip(self.spectra, log.spike_counts.T, strict=True):
            spectrum.add_steps(counts)
        for trace in self.rate_traces:
            trace.add_steps(log.spike_counts)
        if not is_second_order(settings):
            samples = self.experiment.circuit.channels["samples"]
            channels = np.repeat(np.arange(samples.size), samples)
            largest = [column.max() for column in log.samples.T]
            np.maximum.at(self.largest_conductances, channels, largest)
        if self._meters or "spikes" in record:
            times_ms = (log.spike_times - step_counts(settings)[0]) * settings.dt_ms
            cells = self._cell_of_slot.take(log.spike_slots)
            for meter in self._meters:
                meter.add(times_ms, cells)
            if "spikes" in record:
                self.spike_times_ms.append(np.round(times_ms, 9))
                self.spike_cells.append(cells)
        if "conductances" in record:
            columns = zip(self._trace_binners, log.totals.sum(axis=2, dtype=float).T, strict=True)
            self.traces.append(np.array([binner.add(column) for binner, column in columns]))
        if "voltage" in record:
            self.voltages.append(log.voltages.copy())

    def finish(self) -> None:
        """End the realization: keep what the meters measured, and free their memory."""
        self.measures, self._meters = [meter.dataset() for meter in self._meters], []

    def rates_hz(self) -> dict[str, np.ndarray]:
        """Return each cell's rate, by population."""
        blueprint, settings = self.experiment.blueprint, self.experiment.settings
        duration_ms = step_counts(settings)[1] * settings.dt_ms
        rates_hz = self.counts[slots_of_cells(blueprint)] * 1000 / duration_ms
        return {name: rates_hz[cells] for name, cells in blueprint.slices().items()}


def recorded_dataset(
    recorders: Sequence[Recorder], indices: np.ndarray, substeps: Sequence[int | None]
) -> xr.Dataset:
    """Label what the recorders of these realizations hold. One without substeps has no rates."""
    blueprint, record = recorders[0].experiment.blueprint, recorders[0].experiment.record
    parts, by_realization = np.array(substeps, float), [one.rates_hz() for one in recorders]
    variables: dict[str, tuple] = {}
    coords = {"realization": ("realization", indices, label("realization"))}
    for place, one in enumerate(blueprint.populations):
        rates_hz = np.array([rates[one.name] for rates in by_realization])
        rates_hz[np.isnan(parts)] = np.nan
        attrs = label(f"{one.label} firing rate", "Hz")
        variables[f"rate_{one.name}"] = (("realization", one.dimension), rates_hz, attrs)
        coords[one.dimension] = (one.dimension, np.arange(one.size), label(f"{one.label} cell"))
        variables[f"spectrum_{one.name}"] = (
            ("realization", "frequency"),
            np.array([x.spectra[place].power_hz() for x in recorders], dtype=np.float32),
            label(f"two-sided power spectrum of the {one.label} population rate", "Hz"),
        )
    variables["spectrum"] = variables[f"spectrum_{blueprint.populations[0].name}"]
    variables["substeps"] = "realization", parts, label("parts into which each step was divided")
    coords["frequency"] = ("frequency", FREQUENCIES_HZ, label("frequency", "Hz"))
    run = xr.Dataset(variables, coords)
    for traces in zip(*(one.rate_traces for one in recorders), strict=True):
        rates_hz = np.array([trace.rates_hz() for trace in traces], dtype=np.float32)
        rates_hz[np.isnan(parts)] = np.nan
        run.update(traces[0].labelled(rates_hz))
    if "spikes" in record:
        run.update(_spikes(recorders, indices))
    if "conductances" in record and blueprint.histograms():
        run.update(_traces(recorders))
    if "voltage" in record:
        run.update(_voltages(recorders))
    for measured in zip(*(one.measures for one in recorders), strict=True):
        run.update(xr.concat(measured, "realization", data_vars="all"))
    return with_notes(run, [one for part in recorders[0].measures for one in notes_of(part)])


def _spikes(recorders: Sequence[Recorder], indices: np.ndarray) -> xr.Dataset:
    times_ms = np.concatenate([part for one in recorders for part in one.spike_times_ms])
    cells = np.concatenate([part for one in recorders for part in one.spike_cells])
    counts = [sum(part.size for part in one.spike_cells) for one in recorders]
    owners = np.repeat(indices.astype(np.int32), counts)
    is_interpolated = is_second_order(recorders[0].experiment.settings)
    time = label("interpolated time" if is_interpolated else "start of its step", "ms")
    return xr.Dataset(
        {
            "spike_time_ms": ("spike", times_ms, time),
            "spike_cell": ("spike", cells, label("cell, counted through the populations")),
            "spike_realization": ("spike", owners, label("realization")),
        }
    )


def _traces(recorders: Sequence[Recorder]) -> xr.Dataset:
    blueprint, variables = recorders[0].experiment.blueprint, dict[str, tuple]()
    cells, names = recorders[0].experiment.circuit.channels["cells"], list(blueprint.slices())
    traces = np.array([np.concatenate(one.traces, axis=-1) for one in recorders]) / cells[:, None]
    shape = len(recorders), len(names), traces.shape[-1]
    for channel, (population, name) in enumerate(channels_of(blueprint)):
        if blueprint.receptor(name).reversal is not None:
            attrs = label(
                f"population mean of g_{label_of(name)}, without q", blueprint.conductance_unit
            )
            empty = (
                ("realization", "population", "time"),
                np.full(shape, np.nan, np.float32),
                attrs,
            )
            _, values, _ = variables.setdefault(f"trace_g_{name}", empty)
            values[:, names.index(population)] = traces[:, channel]
    times_ms = (np.arange(shape[-1]) + 0.5) * BIN_MS
    return xr.Dataset(
        variables,
        coords={
            "population": ("population", [*map(label_of, names)], label("receiving population")),
            "time": ("time", times_ms, label("middle of the bin", "ms")),
        },
    )


def _voltages(recorders: Sequence[Recorder]) -> xr.Dataset:
    experiment = recorders[0].experiment
    cells = np.array(experiment.voltage_cells)
    voltages = np.concatenate([part for one in recorders for part in one.voltages])
    voltages = voltages.reshape(len(recorders), -1, cells.size).transpose(0, 2, 1)
    times_ms = np.round(np.arange(voltages.shape[-1]) * experiment.settings.dt_ms, 9)
    dims = ("realization", "voltage_cell", "voltage_time")
    attrs = label("membrane voltage, after any reset", experiment.blueprint.voltage_unit)
    return xr.Dataset(
        {"voltage": (dims, voltages, attrs)},
        coords={
            "voltage_cell": ("voltage_cell", cells, label("cell, counted through the populations")),
            "voltage_time": ("voltage_time", times_ms, label("start of the step", "ms")),
        },
    )
