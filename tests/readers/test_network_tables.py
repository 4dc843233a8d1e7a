"""A network file's parameters that nothing uses, and its tables."""

import pytest

import hetlif
from hetlif import InputError
from hetlif.study.loading import checked_study

CELL = {"rest_mv": -70, "reset_mv": -60, "threshold_mv": -50, "tau_m_ms": 20}
BRIEF = {"duration_s": 0.2, "realizations": 1}
# The population has the name of the parameter that nothing uses.
SPARE = {
    "parameters": {"drive": 25, "e": 1},
    "populations": {"e": CELL | {"size": 20, "bias_mv": "drive"}},
}


def test_a_parameter_that_nothing_uses_may_stand_but_not_be_set():
    without = SPARE | {"parameters": {"drive": 25}}
    assert hetlif.network(SPARE, drive=30).blueprint.as_json() == (
        hetlif.network(without, drive=30).blueprint.as_json()
    )
    with pytest.raises(InputError, match="nothing in the network uses the parameter e"):
        hetlif.network(SPARE, e=2)


@pytest.mark.parametrize(
    "keys",
    [
        {"fixed": {"e": 2}},
        {"vary": {"e": [1, 2]}},
        {"match": {"rate": "e", "to_hz": 5, "by": "e", "within": [0, 1]}},
    ],
)
def test_a_sweep_cannot_move_a_parameter_that_nothing_uses(keys):
    study = {"study": "s", "networks": {"own": SPARE}, "simulation": BRIEF}
    checked_study(study | {"sweeps": {"a": {"network": "own", "vary": {"drive": [25, 30]}}}}, {})
    with pytest.raises(InputError, match="nothing in the network uses the parameter e"):
        checked_study(study | {"sweeps": {"a": {"network": "own", **keys}}}, {})
