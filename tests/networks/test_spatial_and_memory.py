"""Two shipped networks. config/examples/spatial.yaml and memory.yaml have their full runs."""

import numpy as np
import pytest

import hetlif
from hetlif.networks.cost import extent_of


def test_spatial_has_the_authors_out_degrees_at_their_size():
    extent = extent_of(hetlif.network("spatial", side=200).blueprint)
    assert extent.cells == 40_000 + 10_000 + 5_625
    assert extent.synapses == pytest.approx(50_000 * (2_000 + 500) + 5_625 * (10_000 + 800))


@pytest.mark.parametrize("rate_hz", [0.5, 15])
def test_memory_s_rescaled_u_has_the_mean_of_the_paper_s(rate_hz):
    """Each mean of 20,000 has an error below 0.2%, and 1% allows for both.

    With the paper's time in place of the rescaled one, they differ by 12% and 6%.
    """
    rule = hetlif.network("memory").blueprint.projections[0].short_term
    papers, ours = [0.19], [0.0]
    for gap_ms in np.random.default_rng(1).exponential(1000 / rate_hz, 20_000):
        relaxed = 0.19 + (papers[-1] - 0.19) * np.exp(-gap_ms / 1500)
        papers.append(relaxed + 0.19 * (1 - relaxed))
        left = ours[-1] * np.exp(-gap_ms / rule.tau_facilitation_ms)
        ours.append(left + rule.use * (1 - left))
    assert np.mean(ours) == pytest.approx(np.mean(papers), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("tau_f_ms", "is_held"), [(1500, True), (0, False)])
def test_memory_holds_the_cued_item_only_with_facilitation(tau_f_ms, is_held):
    """A burst takes a group far past 20 Hz, and at rest it fires below 1 Hz."""
    network = hetlif.network("memory", tau_f_ms=tau_f_ms)
    run = hetlif.simulate(network, hetlif.draw_cells(network), realizations=1)
    delay = run.sel(trace_time=slice(4000, None))
    assert (delay.rate_trace_cued.max() > 20) == is_held
    assert delay.rate_trace_uncued.max() < 5
