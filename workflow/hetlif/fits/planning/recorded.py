"""What a fit keeps of a recording, and how long its model is therefore simulated."""

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from hetlif import spans
from hetlif.analysis.trains import FOR_ONE_CELL, MEASURES, measures_of
from hetlif.checked import SettingError, within
from hetlif.errors import InputError, suggestion
from hetlif.fits.planning.schema import LEAST_SORTED_HZ, Fit
from hetlif.networks.parameters import Simulation
from hetlif.networks.tables import Table
from hetlif.readers.recorded_rates import FEWEST_CELLS, only_column, read_rates
from hetlif.readers.recorded_spikes import WHOLE, Spikes, holds_spikes, read_spikes
from hetlif.readers.sources import Source, is_path, source_name

# A recording's statistics are averaged over its windows. Of a long one, so many are taken as hold
# these spikes, within these bounds.
_SPIKES_IN_WINDOWS, _WINDOWS = 2_000_000, (20, 200)
_SHORTEST_S = 0.1


class Recorded(NamedTuple):
    """A recording. `rates` has each cell's rate in Hz, by condition, as the next two have.

    `length` is a draw's `duration_s` and `realizations`, which together make a window. `windows`
    holds the `time_s` and `cell` of the spikes in some windows, which follow each other in time,
    condition after condition. It is None for a table of rates. `of_spikes` has what
    `read_recording` measures besides the rates, by name and condition.
    """

    rates: Table
    recorded_s: dict[str, float]
    noise_share: dict[str, float]
    min_rate_hz: float
    length: dict[str, Any]
    windows: Table | None = None
    window_count: int = 0
    of_spikes: Mapping[str, Mapping[str, Any]] = MappingProxyType({})


def conditions_in(source: Source, entry: Fit) -> list[str]:
    """Return the names of a recording's conditions, for a fit that gives none."""
    if entry.epochs:
        return list(entry.epochs)
    if holds_spikes(source) and not is_path(source):
        return np.atleast_1d(source["condition"].values).tolist()
    if "duration_s" in entry.simulation and not holds_spikes(source):
        with within("conditions"):
            return [only_column(source, entry)]
    return [WHOLE]


def read_recorded(
    source: Source, entry: Fit, window_s: float, is_driven: bool, count_window_ms: float
) -> Recorded:
    """Read a fit's recording. A stimulus has its own times, so it is never cut short."""
    longest_s = np.inf if is_driven else window_s
    is_spikes = holds_spikes(source) or entry.epochs or entry.sampling_rate_hz or entry.pause_s
    if is_spikes or ("duration_s" not in entry.simulation and _may_be_spikes(source, entry)):
        return _of_spikes(source, entry, longest_s, window_s, count_window_ms)
    if "duration_s" not in entry.simulation:
        raise SettingError(
            ("simulation", "duration_s"),
            "is missing. It tells counting noise from differences between cells, so give the "
            "seconds over which each rate was counted in the fit's own `simulation`, as in "
            "{duration_s: 20}.",
        )
    with within("simulation"):
        given = Simulation.pick({"realizations": 1, **entry.simulation})
    rates = read_rates(source, list(entry.conditions), entry)
    total_s = given.duration_s * given.realizations
    shares = {x: _share(np.divide(one, total_s), one) for x, one in rates.content.items()}
    length = _length(min(given.duration_s, longest_s), given.realizations, window_s)
    return Recorded(rates, dict.fromkeys(shares, total_s), shares, entry.min_rate_hz or 0, length)


def _may_be_spikes(source: Source, entry: Fit) -> bool:
    """A table that states no duration is one of spikes, unless it reads as one of rates."""
    try:
        read_rates(source, list(entry.conditions), entry)
    except InputError:
        return not entry.rate
    return False


def _length(duration_s: float, most: int, window_s: float) -> dict[str, Any]:
    fitting = int(window_s / duration_s + 1e-9)
    return {"duration_s": duration_s, "realizations": max(1, min(most, fitting))}


def _share(noise_variances: np.ndarray, rates_hz: Any) -> float:
    return float(min(1, np.mean(noise_variances) / max(np.var(rates_hz, ddof=1), 1e-12)))


def _of_spikes(
    source: Source, entry: Fit, longest_s: float, window_s: float, count_window_ms: float
) -> Recorded:
    for key in ("duration_s", "realizations"):
        if key in entry.simulation:
            raise SettingError(("simulation", key), "follows from the spikes. Leave it out.")
    for key in ("condition", "rate"):
        if getattr(entry, key):
            raise SettingError((key,), "is for a table of rates, and not for spikes. Leave it out.")
    spikes = read_spikes(source, entry)
    epochs, size, file = _epochs_of(spikes, entry), spikes.units.size, source_name(source)
    lines = [f"{file}: {size:,} units kept; left out: {', '.join(spikes.left_out) or 'none'}"]
    if size < FEWEST_CELLS:
        raise InputError(f"{lines[0]}. That is too few units: a fit needs {FEWEST_CELLS} or more.")

    rates, noise_share = {}, {}
    of_spikes: dict[str, dict[str, Any]] = {x: {} for x in MEASURES if x != "rate"}
    for name, spans_s in epochs.items():
        found = measures_of(
            spikes.time_s, spikes.cell, size, spans_s, count_window_ms, FOR_ONE_CELL
        )
        measures = dict(zip(MEASURES, found, strict=True))
        rates_hz = measures["rate"]
        rates[name] = rates_hz.tolist()
        # All cells that have a correlation have the same.
        measures["count_correlation"] = np.fmax.reduce(measures["count_correlation"])
        for key, by_condition in of_spikes.items():
            by_condition[name] = measures[key].tolist()
        noise_share[name] = _share(measures["rate_error"] ** 2, rates_hz)
        lines.append(_described(name, spans_s, rates_hz))

    length, count, windows = _windows(spikes, epochs, longest_s, window_s)
    return Recorded(
        Table(rates, file, lines, spikes.warnings),
        {name: spans.seconds(spans_s) for name, spans_s in epochs.items()},
        noise_share,
        LEAST_SORTED_HZ if entry.min_rate_hz is None else entry.min_rate_hz,
        length,
        Table(windows, file),
        count,
        of_spikes,
    )


def _described(name: str, spans_s: np.ndarray, rates_hz: np.ndarray) -> str:
    parts = "1 epoch" if len(spans_s) == 1 else f"{len(spans_s):,} epochs"
    mean_hz, sd_hz = rates_hz.mean(), rates_hz.std(ddof=1)
    return (
        f"{name}: {spans.seconds(spans_s):,.5g} s in {parts}, from {spans_s[0, 0]:g} to "
        f"{spans_s[-1, 1]:g} s; mean rate {mean_hz:.4g} Hz, SD {sd_hz:.3g} Hz"
    )


def _windows(
    spikes: Spikes, epochs: Mapping[str, np.ndarray], longest_s: float, window_s: float
) -> tuple[dict[str, Any], int, dict[str, np.ndarray]]:
    """Return a window's `length`, the number of windows in a condition, and their spikes."""
    typical_s = min(map(_typical_s, epochs.values()))
    duration_s = float(np.floor(1000 * min(longest_s, typical_s) + 1e-6) / 1000)
    if duration_s < _SHORTEST_S:
        raise SettingError(("epochs",), f"many are under {_SHORTEST_S} s long. Give longer ones.")
    is_cut = typical_s > longest_s
    starts = [_starts_s(spans_s, duration_s, is_cut) for spans_s in epochs.values()]
    fewest = min(map(len, starts))
    length = _length(duration_s, fewest, window_s)
    stretches = length["realizations"]
    all_units_hz = spikes.time_s.size / spans.seconds(spikes.recorded_s)
    in_a_window = max(1, all_units_hz * duration_s * stretches * len(epochs))
    count = min(int(np.clip(_SPIKES_IN_WINDOWS / in_a_window, *_WINDOWS)), fewest // stretches)
    chosen = [x[np.linspace(0, len(x) - 1, count * stretches).round().astype(int)] for x in starts]
    times_s, cells = zip(*_in_a_row(spikes, np.concatenate(chosen), duration_s), strict=True)
    return length, count, {"time_s": np.concatenate(times_s), "cell": np.concatenate(cells)}


def _typical_s(spans_s: np.ndarray) -> float:
    """Return a length such that three quarters of the time lie in epochs at least that long."""
    lengths_s = np.sort(np.diff(spans_s)[:, 0])
    return lengths_s[np.searchsorted(lengths_s.cumsum(), lengths_s.sum() / 4)]


def _epochs_of(spikes: Spikes, entry: Fit) -> Mapping[str, np.ndarray]:
    """Return the conditions' epochs, in the order of their names."""
    if list(spikes.epochs) == [WHOLE] and len(entry.conditions) == 1 and not entry.epochs:
        return dict.fromkeys(entry.conditions, spikes.epochs[WHOLE])
    for name in entry.conditions:
        if name not in spikes.epochs:
            problem = f"has none for {name!r}. Add them. {suggestion(name, spikes.epochs)}"
            raise SettingError(("epochs",), problem)
    for name in entry.epochs:
        if name not in entry.conditions:
            problem = "is not among the conditions. Add it, or remove it."
            raise SettingError(("epochs", name), problem)
    return {name: spikes.epochs[name] for name in sorted(entry.conditions)}


def _starts_s(spans_s: np.ndarray, duration_s: float, may_overlap: bool) -> np.ndarray:
    """Return the start of each stretch of this length that fits into the epochs.

    If they `may_overlap`, they do so where a tenth of an epoch would otherwise be left over.
    """
    starts_s = []
    for start_s, stop_s in spans_s:
        fitting = (stop_s - start_s) / duration_s
        count = int(fitting + 1e-9)
        if may_overlap and 0 < count < 0.9 * fitting:
            starts_s.append(np.linspace(start_s, stop_s - duration_s, count + 1))
        else:
            starts_s.append(start_s + duration_s * np.arange(count))
    return np.concatenate(starts_s)


def _in_a_row(
    spikes: Spikes, starts_s: Sequence[float] | np.ndarray, duration_s: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for place, start_s in enumerate(starts_s):
        own = slice(*np.searchsorted(spikes.time_s, [start_s, start_s + duration_s]))
        yield spikes.time_s[own] - start_s + place * duration_s, spikes.cell[own]
