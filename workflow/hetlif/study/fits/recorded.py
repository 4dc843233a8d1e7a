"""What a fit keeps of a recording, and how long its model is therefore simulated."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hetlif.errors import InputError, suggestion
from hetlif.io.columns import described
from hetlif.io.measured import Table
from hetlif.io.rates import FEWEST_CELLS, read_rates
from hetlif.io.sorted_units import Spikes
from hetlif.io.sources import Source, source_name
from hetlif.io.spikes import WHOLE, holds_spikes, read_spikes
from hetlif.model.checked import SettingError, within
from hetlif.model.parameters import Simulation
from hetlif.study.fits.schema import LEAST_SORTED_HZ, Fit

# A recording's statistics are averaged over up to so many windows.
MOST_WINDOWS = 20
_PARTS = 10
_SHORTEST_S = 0.1


class Recorded(NamedTuple):
    """A recording. `rates` has each cell's rate in Hz, by condition, as the next two have.

    `length` is a draw's `duration_s` and `realizations`, which together make a window. `windows`
    holds the `time_s` and `cell` of the spikes in some windows, which follow each other in time,
    condition after condition. It is None for a table of rates.
    """

    rates: Table
    recorded_s: dict[str, float]
    noise_share: dict[str, float]
    min_rate_hz: float
    length: dict[str, Any]
    windows: Table | None = None
    window_count: int = 0


def read_recorded(source: Source, entry: Fit, is_driven: bool) -> Recorded:
    """Read a fit's recording. A stimulus has its own times, so it is never cut short."""
    longest_s = np.inf if is_driven else entry.window_s
    is_spikes = holds_spikes(source) or entry.epochs or entry.sampling_rate_hz
    if is_spikes or ("duration_s" not in entry.simulation and _may_be_spikes(source, entry)):
        return _of_spikes(source, entry, longest_s)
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
    length = _length(min(given.duration_s, longest_s), given.realizations, entry.window_s)
    return Recorded(rates, dict.fromkeys(shares, total_s), shares, entry.min_rate_hz or 0, length)


def _may_be_spikes(source: Source, entry: Fit) -> bool:
    """A table that states no duration is one of spikes, unless it reads as one of rates."""
    try:
        read_rates(source, list(entry.conditions), entry)
    except InputError:
        return not entry.cell
    return False


def _length(duration_s: float, most: int, window_s: float) -> dict[str, Any]:
    fitting = int(window_s / duration_s + 1e-9)
    return {"duration_s": duration_s, "realizations": max(1, min(most, fitting))}


def _share(noise_variances: np.ndarray, rates_hz: Any) -> float:
    return float(min(1, np.mean(noise_variances) / max(np.var(rates_hz, ddof=1), 1e-12)))


def _of_spikes(source: Source, entry: Fit, longest_s: float) -> Recorded:
    for key in sorted(entry.simulation.keys() & {"duration_s", "realizations"}):
        raise SettingError(("simulation", key), "follows from the spikes. Leave it out.")
    for key in (key for key in ("cell", "condition", "rate") if getattr(entry, key)):
        raise SettingError((key,), "is for a table of rates, and not for spikes. Leave it out.")
    spikes = read_spikes(source, entry)
    epochs, size, name = _epochs_of(spikes, entry), spikes.units.size, source_name(source)
    if size < FEWEST_CELLS:
        raise InputError(f"{name}: too few units: {size}. A fit needs {FEWEST_CELLS} or more.")
    typical_s = min(np.quantile(np.diff(x), 0.5, method="lower") for x in epochs.values())
    if (duration_s := np.floor(1000 * min(longest_s, typical_s) + 1e-6) / 1000) < _SHORTEST_S:
        raise SettingError(("epochs",), f"most are under {_SHORTEST_S} s long. Give longer ones.")
    starts = {name: _starts_s(spans, float(duration_s)) for name, spans in epochs.items()}
    fewest = min(map(len, starts.values()))
    length = _length(float(duration_s), fewest, entry.window_s)
    count = min(MOST_WINDOWS, fewest // length["realizations"])
    chosen = [
        one[np.linspace(0, len(one) - 1, count * length["realizations"]).round().astype(int)]
        for one in starts.values()
    ]
    times_s, cells = zip(*_in_a_row(spikes, np.concatenate(chosen), duration_s), strict=True)
    windows = Table({"time_s": np.concatenate(times_s), "cell": np.concatenate(cells)}, name)

    parts = {name: _rates_in_parts(spikes, spans) for name, spans in epochs.items()}
    rates = {name: x.mean(axis=0) for name, x in parts.items()}
    lines = [f"{name}: {size:,} units", *(described(key, x, "Hz") for key, x in rates.items())]
    return Recorded(
        Table({key: x.tolist() for key, x in rates.items()}, name, lines, spikes.warnings),
        {name: float(np.diff(spans).sum()) for name, spans in epochs.items()},
        {name: _share(x.var(axis=0, ddof=1) / _PARTS, rates[name]) for name, x in parts.items()},
        LEAST_SORTED_HZ if entry.min_rate_hz is None else entry.min_rate_hz,
        *(length, windows, count),
    )


def _epochs_of(spikes: Spikes, entry: Fit) -> Mapping[str, np.ndarray]:
    """Return the conditions' epochs, in the order of their names."""
    if list(spikes.epochs) == [WHOLE] and len(entry.conditions) == 1 and not entry.epochs:
        return dict.fromkeys(entry.conditions, spikes.epochs[WHOLE])
    for name in (name for name in entry.conditions if name not in spikes.epochs):
        raise SettingError(
            ("epochs",), f"has none for {name!r}. Add them. {suggestion(name, spikes.epochs)}"
        )
    for name in (name for name in entry.epochs if name not in entry.conditions):
        raise SettingError(("epochs", name), "is not among the conditions. Add it, or remove it.")
    return {name: spikes.epochs[name] for name in sorted(entry.conditions)}


def _starts_s(spans_s: np.ndarray, duration_s: float) -> np.ndarray:
    """Return the start of each stretch of this length that fits into the epochs."""
    counts = (np.diff(spans_s)[:, 0] / duration_s + 1e-9).astype(int)
    pairs = zip(spans_s[:, 0], counts, strict=True)
    return np.concatenate([start + duration_s * np.arange(count) for start, count in pairs])


def _in_a_row(
    spikes: Spikes, starts_s: Sequence[float] | np.ndarray, duration_s: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for place, start_s in enumerate(starts_s):
        own = slice(*np.searchsorted(spikes.time_s, [start_s, start_s + duration_s]))
        yield spikes.time_s[own] - start_s + place * duration_s, spikes.cell[own]


def _rates_in_parts(spikes: Spikes, spans_s: np.ndarray) -> np.ndarray:
    """Return the rates on (part, cell), in equal parts of the epochs' time."""
    size, lengths_s = spikes.units.size, np.diff(spans_s)[:, 0]
    counts, part_s = np.zeros((_PARTS, size)), lengths_s.sum() / _PARTS
    for (start_s, stop_s), before_s in zip(spans_s, lengths_s.cumsum() - lengths_s, strict=True):
        edges_s = np.clip(start_s - before_s + part_s * np.arange(_PARTS + 1), start_s, stop_s)
        ends = np.searchsorted(spikes.time_s, edges_s)
        for part, row in enumerate(counts):
            row += np.bincount(spikes.cell[ends[part] : ends[part + 1]], minlength=size)
    return counts / part_s
