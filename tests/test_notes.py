"""Warnings are values, which become sentences in today's wording."""

import numpy as np
import pytest
import xarray as xr

from hetlif import notes
from hetlif.metadata import provenance
from hetlif.notes import Severity, note, notes_of, with_notes
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save

ROUNDED = note("rounded", what="delay", asked_ms=np.float32(0.5), run_ms=0.4)


@pytest.fixture
def stored(tmp_path):
    save(with_notes(xr.Dataset(attrs=provenance()), [ROUNDED, "a {b}\nc"]), tmp_path / "run.nc")
    return load(tmp_path / "run.nc")


def test_a_file_keeps_the_values_beside_the_prose(stored):
    assert notes_of(stored)[0] == ROUNDED
    first, second = stored.attrs["warnings"].splitlines()
    assert first.startswith("a delay of 0.5 ms runs as 0.4 ms") and second == "a {b} c"


def test_a_stored_warning_is_told_in_todays_words(stored, monkeypatch):
    monkeypatch.setitem(notes._WORDING[Severity.CAUTION], "rounded", "{run_ms} for {asked_ms}")
    assert with_notes(stored, []).attrs["warnings"] == "0.4 for 0.5\na {b} c"


def test_a_sentence_stands_where_its_value_is_unknown_or_absent(stored):
    prose = stored.attrs["warnings"].splitlines()
    stored.attrs["warning_values"] = stored.attrs["warning_values"].replace('"rounded"', '"later"')
    assert list(map(str, notes_of(stored))) == prose
    del stored.attrs["warning_values"]
    assert list(map(str, notes_of(stored))) == prose


def test_warnings_are_of_one_kind_if_only_their_numbers_differ():
    assert ROUNDED.kind == note("rounded", what="delay", asked_ms=1, run_ms=2).kind
    assert ROUNDED.kind != note("rounded", what="refractory period", asked_ms=0.5, run_ms=0.4).kind
