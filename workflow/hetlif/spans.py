"""Stretches of time, as arrays with a row [start, stop) for each, in order and not overlapping."""

import numpy as np

NEVER = np.empty((0, 2))


def seconds(spans_s: np.ndarray) -> float:
    """Return their total length."""
    return float(np.diff(spans_s).sum())


def merged(spans_s: np.ndarray, gap_s: float = 0) -> np.ndarray:
    """Put any stretches in order, and join those that overlap or lie less than `gap_s` apart."""
    spans_s = spans_s[spans_s[:, 1] > spans_s[:, 0]]
    if not len(spans_s):
        return NEVER
    starts_s, stops_s = spans_s[np.argsort(spans_s[:, 0])].T
    stops_s = np.maximum.accumulate(stops_s)
    is_apart = starts_s[1:] >= stops_s[:-1] + gap_s
    return np.c_[starts_s[np.r_[True, is_apart]], stops_s[np.r_[is_apart, True]]]


def common(spans_s: np.ndarray, others_s: np.ndarray) -> np.ndarray:
    """Return the parts of the stretches that also lie in the others."""
    firsts = np.searchsorted(others_s[:, 1], spans_s[:, 0], side="right")
    counts = np.searchsorted(others_s[:, 0], spans_s[:, 1], side="left") - firsts
    # A row for each pair of a stretch and another that it meets.
    own = np.repeat(spans_s, counts, axis=0)
    met = others_s[np.arange(len(own)) + np.repeat(firsts - (counts.cumsum() - counts), counts)]
    parts_s = np.c_[np.maximum(own[:, 0], met[:, 0]), np.minimum(own[:, 1], met[:, 1])]
    return parts_s[parts_s[:, 1] > parts_s[:, 0]]


def outside(spans_s: np.ndarray) -> np.ndarray:
    """Return all other time, from and to infinity."""
    return merged(np.r_[-np.inf, spans_s.ravel(), np.inf].reshape(-1, 2))


def without(spans_s: np.ndarray, others_s: np.ndarray) -> np.ndarray:
    """Return the parts of the stretches that lie in none of the others."""
    return common(spans_s, outside(others_s))


def holding(spans_s: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Return the number of the stretch that holds each time, or -1."""
    edges_passed = np.searchsorted(spans_s.ravel(), times_s, side="right")
    numbers = np.full(spans_s.size + 1, -1, np.int32)
    numbers[1::2] = np.arange(len(spans_s))
    return numbers[edges_passed]
