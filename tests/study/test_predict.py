"""A sweep can ask its theories about some populations only."""

import numpy as np
import pytest

import hetlif
from hetlif.errors import HetlifWarning
from hetlif.study.sweeps.coordinates import predicted_cells

SHORT = {"simulation": {"duration_s": 2, "realizations": 2, "method": "euler"}, "cores": 1}


def test_a_population_that_is_not_asked_about_gets_no_rates_and_no_warning():
    with pytest.warns(HetlifWarning, match="NaN for I cells"):
        both = hetlif.run_sweep("sharp_rhythm", theories=["adiabatic"], **SHORT)
    only = hetlif.run_sweep("sharp_rhythm", theories=["adiabatic"], predict=["E"], **SHORT)
    assert "warnings" not in only.attrs
    assert set(both) - set(only) == {predicted_cells("i")}
    assert np.isfinite(only.predicted_rate).all()
    np.testing.assert_array_equal(only.predicted_rate, both.predicted_rate)
    with pytest.warns(HetlifWarning, match="NaN for I cells"):
        other = hetlif.run_sweep("sharp_rhythm", theories=["adiabatic"], predict="i", **SHORT)
    assert other.predicted_rate.isnull().all()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"predict": ["pv"]}, "no population 'pv'"),
        ({"predict": ["e"], "theories": []}, "no theory"),
    ],
)
def test_what_cannot_be_predicted_is_refused(keys, words):
    with pytest.raises(hetlif.InputError, match=f"predict.*{words}"):
        hetlif.run_sweep("sharp_rhythm", **keys, **SHORT)
