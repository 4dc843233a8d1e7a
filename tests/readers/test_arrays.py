"""Tables and arrays in memory keep what they carry, and are checked as a file is."""

import numpy as np
import pandas as pd
import pytest
import quantities as pq
import xarray as xr

import hetlif
from hetlif import InputError

NETWORK = hetlif.regime("asynchronous", n_e=20, n_i=5)
RISING = np.linspace(0.8, 1.2, 20).round(6)
BRIEF = {"fixed": {"n_e": 20, "n_i": 5}, "simulation": {"duration_s": 0.05, "realizations": 1}}
FORMS = {
    "frame": pd.DataFrame,
    "dict": dict,
    "dataset": lambda columns: xr.Dataset({name: ("row", x) for name, x in columns.items()}),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_table_gets_the_checks_of_a_file(form):
    cells = hetlif.draw_cells(NETWORK, measured=form({"Theta": RISING, "Q": RISING[::-1]}))
    np.testing.assert_array_equal([cells.theta, cells.q], [RISING, RISING[::-1]])
    in_seconds = form({"tau_m_e_ms": RISING / 50})
    with pytest.raises(InputError, match="seconds"):
        hetlif.draw_cells(NETWORK, measured=in_seconds)
    with pytest.raises(InputError, match="seconds"):
        hetlif.run_sweep("asynchronous", cells=in_seconds, **BRIEF)


@pytest.mark.parametrize(
    "times",
    [
        np.array([0, 250, 500]) * pq.ms,
        np.array([0, 250, 500], "m8[ms]"),
        pd.to_timedelta([0, 250, 500], "ms"),
        xr.DataArray([0, 250, 500], attrs={"units": "ms"}),
    ],
)
def test_times_are_converted_from_the_unit_that_they_carry(times):
    for source in ((times, [0, 1, 0]), {"time_s": times, "value": [0, 1, 0]}):
        np.testing.assert_allclose(hetlif.read_waveform(source).time_s, [0, 0.25, 0.5])
    cells = hetlif.draw_cells(NETWORK, tau_ref_i_ms=np.arange(5) * pq.s / 1000)
    np.testing.assert_allclose(cells.tau_ref_i_ms, range(5))


def test_a_unit_that_is_not_converted_is_refused():
    with pytest.raises(InputError, match="values are in mV"):
        hetlif.draw_cells(NETWORK, theta=RISING * pq.mV)
    with pytest.raises(InputError, match=r"duration_s: .*not a plain number"):
        hetlif.simulate(NETWORK, hetlif.draw_cells(NETWORK), duration_s=50 * pq.ms)
    with pytest.raises(InputError, match=r"delay_ms: .*not a plain number"):
        hetlif.run_sweep("asynchronous", vary={"delay_ms": [0.001, 0.002] * pq.s}, **BRIEF)


def test_a_masked_value_is_missing():
    masked = np.ma.masked_greater(RISING, 1.19)
    with pytest.warns(hetlif.HetlifWarning, match="skipped 1 of 20"):
        assert hetlif.read_cells({"theta": masked}).theta.max() < 1.19
    with pytest.raises(InputError, match="nan in cell 19"):
        hetlif.draw_cells(NETWORK, theta=masked)
    with pytest.raises(InputError, match="row 19"):
        hetlif.read_waveform((RISING, masked))


def test_series_in_different_orders_are_not_paired_by_position():
    columns = {"q": pd.Series(RISING), "theta": pd.Series(RISING)[::-1]}
    for arguments in (columns, {"measured": columns}):
        with pytest.raises(InputError, match="another order"):
            hetlif.draw_cells(NETWORK, **arguments)


@pytest.mark.parametrize("is_file", [False, True])
def test_sorted_cells_keep_their_numbers(is_file):
    network = hetlif.network("montbrio", size=1100) if is_file else NETWORK
    cells = hetlif.draw_cells(network, **({} if is_file else {"sigma_theta": 1}))
    orders = (cells, cells.isel(cell=slice(None, None, -1)))
    xr.testing.assert_identical(*(hetlif.simulate(network, x, 0.1, 1) for x in orders))
    with pytest.raises(InputError, match="number them from 0"):
        hetlif.simulate(network, cells.assign_coords(cell=cells.cell + 1), 0.1, 1)


def test_a_realization_cannot_stand_twice():
    run = hetlif.simulate(NETWORK, hetlif.draw_cells(NETWORK), 0.1, 1, warmup_s=0)
    with pytest.raises(InputError, match="first_realization"):
        hetlif.summarize(xr.concat([run, run], "realization", data_vars="minimal"))
