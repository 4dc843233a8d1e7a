"""Figures speak in words, and treat traits and spike sources as what they are."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import hetlif
from hetlif.figures.wording import as_title, spelled_out
from hetlif.readers.network_file import read_network, shipped_networks
from hetlif.tables.front_page import front_page

CELL = {"size": 30, "tau_m_ms": 20, "rest_mv": 0, "reset_mv": 0, "threshold_mv": 20, "noise_mv": 4}
NETWORK = {
    "parameters": {"hub_spread": 0.2, "fast_hz": 300},
    "labels": {"hub_spread": "cost in $ & $"},
    "populations": {
        "fast": {"kind": "poisson", "size": 10, "rate_hz": "fast_hz"},
        "pyr": CELL
        | {"traits": {"hub_size": {"normal": {"mean": 1, "sd": "hub_spread"}}}}
        | {"bias_mv": "15 * hub_size"},
        "quiet": {"kind": "poisson", "size": 10, "rate_hz": 0.001},
    },
    "receptors": {"jump": {}},
    "projections": [
        {"from": name, "to": "pyr", "receptor": "jump", "in_degree": 2, "weight_mv": 0.2}
        for name in ("fast", "quiet")
    ],
}


@pytest.fixture(scope="module")
def summary():
    sweep = hetlif.run_sweep(
        network=NETWORK,
        vary={"hub_spread": [0.1, 0.2], "fast_hz": [250, 400]},
        simulation={"duration_s": 1, "warmup_s": 0.1, "realizations": 3},
        record=["spikes"],
        sort_by="hub_size",
        theories=[],
        name="my_sweep",
        cores=1,
    )
    return hetlif.summarize(sweep)


def texts_of(figure):
    """Return all that a figure says, but for its mathematics."""
    texts = (one.get_text() for one in figure.findobj(Text))
    return re.sub(r"(?<!\\)\$.*?\$", "", " ".join(" ".join(texts).split()))


def test_no_figure_shows_a_name_from_the_code_or_that_of_its_sweep(summary):
    point = summary.isel(hub_spread=1, fast_hz=1)
    for figure in (
        hetlif.plot(summary),
        hetlif.plot(point),
        hetlif.plot(point, "activity"),
        hetlif.plot(summary, map=["fast_hz", "hub_spread"], y=["state_pyr", "sd_pyr / mean_fast"]),
    ):
        said = texts_of(figure)
        assert "_" not in said and "my sweep" not in said
        assert r"ost in \$ & \$" in said and "ast (Hz)" in said


def test_a_spike_source_has_a_rate_but_no_state_and_no_effects(summary):
    assert (summary.mean_fast > 200).all() and (summary.mean_quiet < 0.1).all()
    assert not summary.state.isin(["runaway", "silent"]).any() and "state_fast" not in summary
    assert "warnings" not in summary.attrs
    assert set(hetlif.effects(summary).measure) == {"mean_pyr", "sd_corrected_pyr"}
    assert "mean_fast" not in front_page("mine", {"my_sweep": summary}, [], [], [])
    assert "silent" not in texts_of(hetlif.plot(summary, x="fast_hz", y="mean_quiet"))


def test_a_recorded_source_is_a_stimulus_that_raises_no_warning():
    spikes = pd.DataFrame({"unit": [0, 1] * 100, "time_s": np.arange(200) / 100})
    pyr = NETWORK["populations"]["pyr"] | {"reset_mv": "hub_size", "bias_mv": "22 * hub_size"}
    played = {"pyr": pyr, "quiet": {"kind": "recorded", "spikes": spikes}}
    network = hetlif.network(NETWORK | {"populations": NETWORK["populations"] | played})
    run = hetlif.simulate(network, hetlif.draw_cells(network), 1.5, 3, record=["statistics"])
    summary = hetlif.summarize(run)
    assert summary.mean_quiet == 50 and "warnings" not in summary.attrs
    said = texts_of(hetlif.plot(summary))
    assert "pyr PSTH" in said and "pyr hub size" in said and "after a spike" not in said


def test_a_trait_sorts_the_raster_of_its_own_population(summary):
    point = summary.isel(hub_spread=1, fast_hz=1)
    pyr, fast, _ = hetlif.plot(point, "activity").axes[0].lines
    cells = point.raster_cell.dropna("raster_spike").values.astype(int)
    order = np.argsort(point.hub_size_pyr.values)
    np.testing.assert_array_equal(order[pyr.get_ydata()], cells[cells < 30])
    assert set(fast.get_ydata()) == set(range(30, 40))


@pytest.mark.parametrize(
    ("name", "title"),
    [("threshold_sd_mv", "Threshold SD (mV)"), ("input_e", "Input E"), ("g", "g"), ("ms", "ms")],
)
def test_a_parameter_without_a_label_is_spelled_out(name, title):
    assert as_title(spelled_out(name)) == title


@pytest.mark.parametrize("name", shipped_networks())
def test_every_shipped_parameter_has_a_label(name):
    network = read_network(name)
    assert network.labels.keys() == network.parameters.keys()
