"""Every theory, declared once. Study files, rules, tables and figures all follow from here."""

from typing import Literal, NamedTuple


class Theory(NamedTuple):
    """A prediction of each cell's rate.

    `predict` names a function as "module:function". It takes (network, cells, source, table=None)
    and returns a dataset. `source` says what it takes from a simulation: the conductance
    "density", the run with its recorded "conductances", or nothing. `table` names a function of
    the network whose result saves time at all the points that agree in `table_parameters`.
    `seconds` is the rough cost of one point.

    A theory that `is_general` takes (network, cells, seed) instead, of a network file, and raises
    UnsupportedError for what it cannot handle. Any other is of the paper's network alone. Beside a
    simulation that shows what it `fails_in`, a sweep gives NaN for it.

    `handles` names the network parameters and cell quantities that the theory takes into account.
    A parameter that is a word is named with each value, as in "wiring: bernoulli". Any other must
    be at its default, or the theory refuses: so it cannot ignore one that is added later.
    """

    label: str
    colour: str
    predict: str
    source: Literal["density", "conductances"] | None
    seconds: float
    handles: frozenset[str]
    table: str | None = None
    table_parameters: tuple[str, ...] = ()
    is_general: bool = False
    fails_in: Literal["bursts", "lockstep"] | None = None


# The author's conventions change no equation of a large network in continuous time.
_PAPER = frozenset(
    {
        *("n_e", "n_i", "connection_probability", "wiring: bernoulli", "conventions: author"),
        *("gamma_ee", "gamma_ei", "gamma_ie", "gamma_ii", "alpha_e", "alpha_i"),
        *("tau_rise_e_ms", "tau_decay_e_ms", "tau_rise_i_ms", "tau_decay_i_ms"),
        *("tau_m_ms", "tau_ref_ms", "tau_noise_ms", "sigma_e", "sigma_i", "voltage_floor"),
        *("reversal_e", "reversal_i", "g_det", "reversal_det", "q", "theta"),
    }
)
# Groups act only through shared noise, which no theory handles.
COMMON = _PAPER | {"bias_e", "bias_i", "group_e", "group_i"}
# A delay reaches a cell only through its conductances, so it is in whatever a run recorded of them.
FROM_A_RUN = COMMON | {"delay_ms"}
I_CELLS = frozenset({"q_i", "theta_i", "tau_m_i_ms", "tau_ref_i_ms", "noise_i", "offset_i"})
_ANY_CELL = FROM_A_RUN | I_CELLS | {"tau_m_e_ms", "tau_ref_e_ms", "noise_e", "offset_e"}

THEORIES = {
    "adiabatic": Theory(
        "adiabatic theory",
        "#0072B2",
        "hetlif.theory.adiabatic:predict",
        "density",
        seconds=0.1,
        handles=_ANY_CELL,
    ),
    "quasi_static": Theory(
        "quasi-static theory",
        "#D55E00",
        "hetlif.theory.quasi_static:predict",
        "density",
        seconds=0.2,
        handles=_ANY_CELL | {"noise_kind: white"},
        table="hetlif.theory.rate_table:rate_table",
        table_parameters=(
            *("tau_m_ms", "tau_ref_ms", "tau_noise_ms", "noise_kind"),
            *("sigma_e", "sigma_i", "reversal_i", "voltage_floor"),
        ),
    ),
    "population": Theory(
        "population theory",
        "#009E73",
        "hetlif.theory.population.solve:predict",
        None,
        seconds=2,
        handles=COMMON,
        fails_in="bursts",
    ),
    "population_poisson": Theory(
        "Poisson population theory",
        "#E69F00",
        "hetlif.theory.population.solve:predict_poisson",
        None,
        seconds=1,
        handles=COMMON,
    ),
    "population_driven": Theory(
        "driven population theory",
        "#CC79A7",
        "hetlif.theory.population.solve:predict",
        "conductances",
        seconds=60,
        handles=FROM_A_RUN,
    ),
    "self_consistent": Theory(
        "self-consistent theory",
        "#56B4E9",
        "hetlif.theory.self_consistent.rates:self_consistent_rates",
        None,
        seconds=1,
        handles=frozenset(),
        is_general=True,
        fails_in="lockstep",
    ),
}
DEFAULT_THEORIES = ("quasi_static",)
DEFAULT_FILE_THEORIES = ("self_consistent",)
