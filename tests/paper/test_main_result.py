"""The sentence that opens the paper's page follows from the numbers."""

import numpy as np
import pytest
import xarray as xr

from hetlif.paper import main_result
from hetlif.paper.printed import REGIME_NAMES


def summaries(*changes_hz):
    """In each regime the range changes by its own amount, give or take 1 Hz between draws."""
    found = {}
    for regime, change_hz in zip(REGIME_NAMES, changes_hz, strict=True):
        ranges_hz = [[base + change_hz + k, base] for base, k in ((30, -1), (60, 0), (90, 1))]
        dims = ("seed", "correlation")
        found[f"{regime}_trend"] = xr.Dataset(
            {"range_e": (dims, ranges_hz), "state": (dims, np.full((3, 2), "asynchronous"))},
            {"seed": [1, 2, 3], "correlation": [0.9, -0.9]},
            {"dimensions": "seed correlation", "varied": "seed correlation"},
        )
    return found


def test_changes_are_paired_by_draw():
    row = main_result.build(summaries(-10, 5, -20)).iloc[0]
    reach = 4.303 / np.sqrt(3)  # tabulated t
    assert [row.low_hz, row.high_hz] == pytest.approx([-10 - reach, -10 + reach], abs=0.01)
    assert row.finding.endswith(
        "narrows the range of firing rates in the noisy rhythm and the sharp rhythm, "
        "and widens it in the asynchronous regime, as Ly (2015) found."
    )


def test_the_sentence_says_where_we_differ_from_the_paper_or_cannot_tell():
    finding = main_result.build(summaries(10, 2, -20)).finding[0]
    assert "widens it in the noisy rhythm, and has no clear effect on it in the asyn" in finding
    assert finding.endswith("Ly (2015) found the opposite in the noisy rhythm.")
    runaway = summaries(-10, 5, -20)
    runaway["sharp_rhythm_trend"].state[0, 0] = "runaway"
    table = main_result.build(runaway)
    assert table.trend.tolist() == ["narrows", "widens", "unresolved"]
    assert "Ly" not in table.finding[0]
