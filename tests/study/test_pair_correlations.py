"""The correlation of counts against a sweep's `distance_of_pairs`."""

import numpy as np
import pytest
import yaml

import hetlif
from hetlif import InputError

# Cells share noise within blocks that are a quarter of the line long. `a` has no place.
FILE = yaml.safe_load("""
parameters: {n: 40}
populations:
  a: {size: 10, tau_m_ms: 10, rest_mv: 0, reset_mv: 0, threshold_mv: 1, bias_mv: 0.9, noise_mv: 1}
  b: {like: a, size: n, groups: 4, shared: 0.5, traits: {x: index / size}}
""")
DISTANCE = "abs(source.x - target.x)"


def swept(distance=DISTANCE, record="statistics"):
    return hetlif.run_sweep(
        network=FILE,
        vary={"n": [24, 40]},
        simulation={"duration_s": 10, "realizations": 3, "warmup_s": 0.1},
        record=record,
        distance_of_pairs=distance,
        cores=1,
    )


def test_each_bin_has_the_mean_of_numpy_s_correlations():
    """The jackknife and the means of realizations move a correlation by about 1 / 300 windows."""
    sweep = swept()
    summary = hetlif.summarize(sweep)
    assert "pair_correlation_a" not in summary
    middles = summary.pair_distance.values
    for cells in (24, 40):
        counts = sweep.count_b.sel(n=cells).transpose("realization", "cell_b", ...).values
        one, other = np.triu_indices(cells, 1)
        correlations = np.corrcoef(np.hstack(list(counts[:, :cells])))[one, other]
        nearest = np.abs((other - one)[:, None] / cells - middles).argmin(axis=1)
        found = summary.pair_correlation_b.sel(n=cells).values
        for k in np.unique(nearest):
            assert found[k] == pytest.approx(correlations[nearest == k].mean(), abs=0.01)
        assert found[0] > 0.2 and abs(np.nanmean(found[middles > 0.3])) < 0.05
    (panel,) = hetlif.plot(summary, "pairs").axes
    assert panel.get_title() == "B cells"


def test_a_distance_may_use_pi():
    middles = hetlif.summarize(swept(f"2 * pi * {DISTANCE}")).pair_distance.values
    assert middles[0] + middles[-1] == pytest.approx(2 * np.pi * (1 / 40 + 39 / 40))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"record": ()}, r"record: \[statistics\]"),
        ({"distance": "source.x"}, "of both cells"),
        ({"distance": "source.x - target.x / n"}, "takes numbers"),
        ({"distance": "source.xx - target.xx"}, "their own xx .*x"),
    ],
)
def test_a_distance_that_gives_nothing_is_refused_before_the_run(keys, words):
    with pytest.raises(InputError, match=f"distance_of_pairs: .*{words}"):
        swept(**keys)
