"""The pathways of a network, gathered one by one and then joined into the arrays of Wires."""

from typing import Any, NamedTuple

import numpy as np

from hetlif.simulation.circuit import (
    BLOCK,
    PATHWAY,
    RELEASE,
    ROWS,
    SYNAPSE,
    TARGETS,
    TERMINAL,
    UNEQUAL,
    Wires,
)
from hetlif.simulation.lanes import LANES
from hetlif.simulation.slots import aligned

# Below this mean number of synapses for each source and lag, it pays to gather them first.
_SHORT_RUN = 32
_RUNS_AT_ONCE = 2**12


class _Listed(NamedTuple):
    """A pathway's synapses, in order of source and lag, and how many there are on (source, lag)."""

    pathway: np.ndarray
    synapses: np.ndarray
    counts: np.ndarray


class WireStore:
    """Each method that adds a part says where it will begin, if a pathway needs to know."""

    def __init__(self, populations: np.ndarray) -> None:
        self._populations = populations
        self._pathways: list[np.ndarray] = []
        self._rows = [np.zeros(BLOCK // LANES, np.uint32)]
        self._bundles: dict[int, dict[Any, list[_Listed]]] = {TARGETS: {}, UNEQUAL: {}}
        self._factors: list[np.ndarray] = []
        self._releases: list[tuple] = []
        self._terminals: list[np.ndarray] = []

    def add_factors(self, factors: np.ndarray, width: int) -> int:
        """Add those of a pathway's targets, which take so many slots."""
        return _append(self._factors, np.pad(factors, (0, width - factors.size)))

    def add_release(self, source: int, terminals: np.ndarray) -> int:
        """Add a projection whose spikes have strengths. Like ones share them."""
        for (other, _, strengths, _), theirs in zip(self._releases, self._terminals, strict=True):
            if other == source and np.array_equal(theirs, terminals):
                return strengths
        strengths = sum(self._populations["room"][earlier[0]] for earlier in self._releases)
        queued = self._populations["queued"][source]
        self._releases.append((source, queued, strengths, _append(self._terminals, terminals)))
        return strengths

    def add_pathway(self, synapses: np.ndarray, counts: np.ndarray, **fields: Any) -> None:
        """Add its rows of bits, or its list of synapses with their counts on (source, lag).

        Lists with a spread of delays are read a little in each step, far apart in memory. So those
        of one source population, with about the same delays, are stored in one bundle.
        """
        pathway = np.zeros(1, PATHWAY)
        for name, value in fields.items():
            pathway[name] = value
        pathway["queued"] = self._populations["queued"][fields["source"]]
        pathway["longest"] = counts.max(initial=0)
        pathway["is_gathered"] = synapses.size < _SHORT_RUN * np.count_nonzero(counts)
        self._pathways.append(pathway)
        if fields["storage"] == ROWS:
            pathway["start"], pathway["per_cell"] = _append(self._rows, synapses), fields["vectors"]
            return
        bundle: Any = len(self._pathways)
        if fields["lags"] > 1:
            bundle = fields["source"], fields["least_lag"], fields["lags"].bit_length()
        listed = _Listed(pathway, synapses, counts)
        self._bundles[fields["storage"]].setdefault(bundle, []).append(listed)

    def wires(self) -> Wires:
        """Join the parts. Each is freed as that goes, so that few synapses are in memory twice."""
        starts: list[np.ndarray] = []
        targets = _joined_bundles(self._bundles[TARGETS], starts, np.uint16)
        unequal = _joined_bundles(self._bundles[UNEQUAL], starts, SYNAPSE)
        self._rows.append(np.zeros(LANES, np.uint32))  # as they are read past their end
        return Wires(
            pathways=_joined(self._pathways, PATHWAY),
            rows=_joined(self._rows, np.uint32),
            starts=_joined(starts, np.uint32),
            targets=targets,
            unequal=unequal,
            factors=aligned(_joined(self._factors, np.float32)),
            releases=np.array(self._releases, RELEASE),
            terminals=_joined(self._terminals, TERMINAL),
        )


def synapses_of(wires: Wires, pathway: np.void, sources: int) -> tuple[np.ndarray, ...]:
    """Return the source and the lag of each synapse of a list, and the synapses as stored."""
    source, lag = np.divmod(np.arange(sources * pathway["lags"]), pathway["lags"])
    keys = pathway["start"] + source * pathway["per_cell"] + lag * pathway["per_lag"]
    begins, counts = wires.starts[keys], wires.starts[keys + 1] - wires.starts[keys]
    stored = wires.targets if pathway["storage"] == TARGETS else wires.unequal
    return np.repeat(source, counts), np.repeat(lag, counts), stored[_runs(begins, counts)]


def _joined_bundles(
    bundles: dict[Any, list[_Listed]], starts: list[np.ndarray], dtype: Any
) -> np.ndarray:
    """Return their synapses by bundle, source, lag and pathway, with room to read past the last.

    Add where each of those begins to `starts`, and tell the pathways where to find that.
    """
    total = sum(one.synapses.size for bundle in bundles.values() for one in bundle)
    joined, before = np.zeros(total + LANES, dtype), 0
    while bundles:
        _, bundle = bundles.popitem()
        sources, lags = np.max([one.counts.shape for one in bundle], axis=0)
        counts = np.zeros((sources, lags, len(bundle)), np.uint32)
        for place, one in enumerate(bundle):
            counts[:, : one.counts.shape[1], place] = one.counts
        begins = np.cumsum(np.append(np.uint32(before), counts), dtype=np.uint32)
        first_key, before = _append(starts, begins), begins[-1]
        for place, (pathway, synapses, _) in enumerate(bundle):
            pathway["start"] = first_key + place
            pathway["per_cell"], pathway["per_lag"] = lags * len(bundle), len(bundle)
            if len(bundle) == 1:
                joined[begins[0] : begins[-1]] = synapses
            else:
                _put_runs(
                    joined, begins[place : -1 : len(bundle)], counts[..., place].ravel(), synapses
                )
    return joined


def _put_runs(
    joined: np.ndarray, begins: np.ndarray, lengths: np.ndarray, synapses: np.ndarray
) -> None:
    """Cut the synapses into runs and put each in its place, a few at a time to spare memory."""
    for first in range(0, begins.size, _RUNS_AT_ONCE):
        block = slice(first, first + _RUNS_AT_ONCE)
        places = _runs(begins[block], lengths[block])
        joined[places], synapses = synapses[: places.size], synapses[places.size :]


def _runs(begins: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return, one after another, the runs of whole numbers with these beginnings and lengths."""
    earlier = np.cumsum(lengths, dtype=np.intp) - lengths
    runs = np.repeat(begins - earlier, lengths)
    runs += np.arange(runs.size)
    return runs


def _append(parts: list[np.ndarray], part: np.ndarray) -> int:
    before = sum(one.size for one in parts)
    parts.append(part)
    return before


def _joined(parts: list[np.ndarray], dtype: Any) -> np.ndarray:
    """Join the parts, and empty their list as it goes."""
    joined = np.empty(sum(part.size for part in parts), dtype)
    stop = joined.size
    while parts:
        part = parts.pop()
        joined[stop - part.size : stop], stop = part, stop - part.size
    return joined
