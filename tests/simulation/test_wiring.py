"""Who hears whom."""

import numpy as np
import pytest
from scipy import stats

import hetlif
from core_cases import draw_wiring
from hetlif.presets.as_file import in_degree


def connections(seed=1, **changes):
    """Return how often cell j (row) hears cell k (column)."""
    network = hetlif.regime("asynchronous", **changes)
    wiring, size = draw_wiring(network, seed), network.n_e + network.n_i
    matrix = np.zeros((size, size), dtype=int)
    np.add.at(matrix, (np.repeat(np.arange(size), np.diff(wiring.start)), wiring.sources), 1)
    return matrix


def looks_binomial(counts, trials, probability):
    """Whether the mean and the variance are within 4 standard errors of the binomial's."""
    z = (counts - trials * probability) / np.sqrt(trials * probability * (1 - probability))
    return abs(z.mean()) < 4 / np.sqrt(z.size) and abs(z.var() - 1) < 4 * np.sqrt(2 / z.size)


@pytest.mark.parametrize(
    ("n_e", "n_i", "probability", "from_e", "from_i"),
    [
        (800, 200, 0.2, 160, 40),
        (97, 33, 0.3, 29, 10),
        (400, 70, 0.9, 360, 63),
        (10, 4, 1, 9, 3),
        (10, 4, 0, 0, 0),
        (1, 1, 1, 0, 0),
    ],
)
def test_every_cell_has_the_same_in_degree(n_e, n_i, probability, from_e, from_i):
    matrix = connections(n_e=n_e, n_i=n_i, connection_probability=probability)
    assert (matrix[:, :n_e].sum(axis=1) == from_e).all()
    assert (matrix[:, n_e:].sum(axis=1) == from_i).all()


@pytest.mark.parametrize("wiring", ["fixed_in_degree", "bernoulli"])
@pytest.mark.parametrize("probability", [0.2, 1])
def test_no_cell_hears_itself_or_another_twice(wiring, probability):
    matrix = connections(n_e=97, n_i=33, wiring=wiring, connection_probability=probability)
    assert matrix.max() == 1
    assert not matrix.diagonal().any()


@pytest.mark.parametrize("wiring", ["fixed_in_degree", "bernoulli"])
def test_inputs_are_chosen_evenly_and_independently(wiring):
    matrix = connections(wiring=wiring)
    assert looks_binomial(matrix.sum(axis=0), 999, 0.2)
    # Both of two cells hear a third with probability p^2, and each other too.
    assert looks_binomial((matrix[::2] * matrix[1::2]).sum(axis=0), 499, 0.04)
    mutual = int(np.triu(matrix * matrix.T).sum())
    assert stats.binomtest(mutual, 1000 * 999 // 2, 0.04).pvalue > 1e-4


def test_coin_flips_give_binomial_in_degrees():
    matrix = connections(wiring="bernoulli")
    assert looks_binomial(matrix[800:, :800].sum(axis=1), 800, 0.2)
    assert looks_binomial(matrix[:800, :800].sum(axis=1), 799, 0.2)
    assert looks_binomial(matrix[:800, 800:].sum(axis=1), 200, 0.2)


def test_the_seed_changes_the_wiring_and_the_dynamics_do_not():
    small = {"n_e": 80, "n_i": 20}
    assert np.array_equal(connections(**small), connections(gamma_ee=3, sigma_e=1, **small))
    assert not np.array_equal(connections(**small), connections(seed=2, **small))


def test_under_the_authors_conventions_a_cell_that_drew_itself_has_one_input_fewer():
    matrix = connections(conventions="author")
    assert not matrix.diagonal().any() and matrix.max() == 1
    assert (matrix[800:, :800].sum(axis=1) == 160).all()
    assert (matrix[:800, 800:].sum(axis=1) == 40).all()
    lost = 200 - matrix.sum(axis=1)
    assert set(lost) == {0, 1}
    assert stats.binomtest(int(lost.sum()), 1000, 0.2).pvalue > 1e-3
    full = {"n_e": 10, "n_i": 4, "connection_probability": 1, "conventions": "author"}
    assert np.array_equal(connections(**full), 1 - np.eye(14))
    assert in_degree(hetlif.Network(**full), 10) == 10
    with pytest.raises(hetlif.InputError, match="bernoulli"):
        connections(conventions="author", wiring="bernoulli")


def test_in_degrees_spread_by_their_cv_around_the_same_mean():
    degrees = (connections(cv_in_degree=0.3)[:, :800] != 0).sum(axis=1)
    # Among 1,000 cells the mean errs by 1%, and the SD by 2.5%.
    assert degrees.mean() == pytest.approx(160, rel=0.03)
    assert degrees.std() == pytest.approx(48, rel=0.075)
    with pytest.raises(hetlif.InputError, match="cv_in_degree has no effect"):
        connections(cv_in_degree=0.3, wiring="bernoulli")
