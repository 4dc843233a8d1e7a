"""Every theory, declared once. Study files, rules, tables and figures all follow from here."""

from typing import Literal, NamedTuple


class Theory(NamedTuple):
    """A prediction of each cell's rate.

    `predict` names a function as "module:function". It takes (network, cells, source, table=None)
    and returns a dataset. `source` says what it takes from a simulation: the conductance
    "density", the run with its recorded "conductances", or nothing. `table` names a function of
    the network whose result saves time at all the points that agree in `table_parameters`.
    `seconds` is the rough cost of one point.
    """

    label: str
    colour: str
    predict: str
    source: Literal["density", "conductances"] | None
    seconds: float
    table: str | None = None
    table_parameters: tuple[str, ...] = ()


THEORIES = {
    "adiabatic": Theory(
        "adiabatic theory", "#0072B2", "hetlif.theory.adiabatic:predict", "density", seconds=0.1
    ),
    "quasi_static": Theory(
        "quasi-static theory",
        "#D55E00",
        "hetlif.theory.quasi_static:predict",
        "density",
        seconds=0.2,
        table="hetlif.theory.rate_table:rate_table",
        table_parameters=(
            *("tau_m_ms", "tau_ref_ms", "tau_noise_ms"),
            *("sigma_e", "reversal_i", "voltage_floor"),
        ),
    ),
    "population": Theory(
        "population theory", "#009E73", "hetlif.theory.population.solve:predict", None, seconds=2
    ),
    "population_driven": Theory(
        "driven population theory",
        "#CC79A7",
        "hetlif.theory.population.solve:predict",
        "conductances",
        seconds=60,
    ),
}
DEFAULT_THEORIES = ("adiabatic", "quasi_static")
