"""Every parameter, defined once, with its default, limits, unit and meaning.

The checks, the reference in config/README.md and the JSON Schema all come from here. Cache keys
hold these values but not this file's code, so nothing here may compute a result.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hetlif.errors import InputError, suggestion
from hetlif.model.checked import NUMBER, OPTIONAL, WHOLE, WORD, Checked, Flag, plain_word

MAX_CELLS = 2_000_000
MAX_SYNAPSES = 1_000_000_000
MAX_STEPS = 2_000_000_000
MAX_REALIZATIONS = 10_000
MAX_RATES = 200_000_000
MAX_RECORDED_CELL_SECONDS = 20_000_000

Size = Annotated[int, Field(ge=1, le=MAX_CELLS), WHOLE]
Time = Annotated[float, Field(gt=0, le=1e6), NUMBER]
Amount = Annotated[float, Field(ge=0, le=1e6), NUMBER]
Voltage = Annotated[float, Field(ge=-1e3, le=1e3), NUMBER]
Seed = Annotated[int, Field(ge=0, lt=2**53), WHOLE]
Realizations = Annotated[int, Field(ge=1, le=MAX_REALIZATIONS), WHOLE]
Correlation = Annotated[float, Field(gt=-1, lt=1), NUMBER]
Recording = Annotated[Literal["spikes", "conductances"], WORD]


def parameter(default: Any, meaning: str, units: str = "1") -> Any:
    """Declare a parameter. The unit "1" means that it has none."""
    return Field(default, description=meaning, json_schema_extra={"units": units})


class Network(Checked):
    """The recurrent network. The defaults are the paper's noisy rhythm.

    Voltage has rest and reset 0 and nominal threshold 1; conductances are multiples of the leak.
    """

    n_e: Size = parameter(800, "number of E cells")
    n_i: Size = parameter(200, "number of I cells")
    connection_probability: Annotated[float, Field(ge=0, le=1), NUMBER] = parameter(
        0.2, "share of each population that a cell hears"
    )
    wiring: Annotated[Literal["fixed_in_degree", "bernoulli"], WORD] = parameter(
        "fixed_in_degree", "equal in-degrees, or a coin flip for each pair"
    )
    tau_m_ms: Time = parameter(20.0, "membrane time constant", "ms")
    tau_ref_ms: Amount = parameter(2.0, "refractory period", "ms")
    tau_noise_ms: Time = parameter(5.0, "correlation time of the noise", "ms")
    gamma_ee: Amount = parameter(12.25, "coupling of E onto E")
    gamma_ei: Amount = parameter(10.0, "coupling of I onto E")
    gamma_ie: Amount = parameter(8.0, "coupling of E onto I")
    gamma_ii: Amount = parameter(5.0, "coupling of I onto I")
    sigma_e: Amount = parameter(2.5, "noise amplitude of E cells")
    sigma_i: Amount = parameter(3.0, "noise amplitude of I cells")
    reversal_e: Voltage = parameter(6.5, "reversal potential of excitation")
    reversal_i: Annotated[float, Field(ge=-1e3, le=0), NUMBER] = parameter(
        -0.5, "reversal potential of inhibition"
    )
    voltage_floor: Flag = parameter(True, "whether v is kept from falling below reversal_i")
    tau_rise_e_ms: Time = parameter(1.0, "rise time of E synapses", "ms")
    tau_decay_e_ms: Time = parameter(5.0, "decay time of E synapses", "ms")
    alpha_e: Amount = parameter(1.0, "jump of A at an E spike")
    tau_rise_i_ms: Time = parameter(2.0, "rise time of I synapses", "ms")
    tau_decay_i_ms: Time = parameter(10.0, "decay time of I synapses", "ms")
    alpha_i: Amount = parameter(2.0, "jump of A at an I spike")
    g_det: Amount = parameter(0.0, "constant conductance onto I cells")
    reversal_det: Voltage = parameter(0.9, "reversal potential of g_det")

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        cells = self.n_e + self.n_i
        if cells > MAX_CELLS:
            raise ValueError(f"n_e + n_i is {cells:,}, past the limit of {MAX_CELLS:,} cells.")
        synapses = self.connection_probability * cells**2
        if synapses > MAX_SYNAPSES:
            raise ValueError(
                f"the network has {synapses:,.0f} synapses, past the limit of {MAX_SYNAPSES:,}. "
                "Lower connection_probability, n_e or n_i."
            )
        return self


class Heterogeneity(Checked):
    """How the E cells' input strengths (q) and thresholds (theta) vary."""

    sigma_q: Amount = parameter(0.0, "level of input heterogeneity: q spans 1 +- sigma_q / 2")
    sigma_theta: Amount = parameter(
        0.0, "level of threshold heterogeneity: theta spans 1 +- sigma_theta / 5"
    )
    correlation: Annotated[Correlation | None, OPTIONAL] = parameter(
        None, "correlation of q and theta; none leaves them as drawn"
    )
    pairing: Annotated[Literal["transform", "reorder"], WORD] = parameter(
        "transform", "how drawn cells reach a correlation: change theta, or only re-pair it"
    )

    @model_validator(mode="after")
    def _possible_cells(self) -> Self:
        if self.sigma_q > 2:
            raise ValueError(f"sigma_q: {self.sigma_q:g} gives a negative q. Use 2 or less.")
        if self.sigma_theta >= 5:
            raise ValueError(
                f"sigma_theta: {self.sigma_theta:g} puts a threshold at or below reset. "
                "Use less than 5."
            )
        return self


class Simulation(Checked):
    """How long, how finely and how often a network is simulated."""

    duration_s: Time = parameter(100.0, "recorded time of one realization", "s")
    warmup_s: Amount = parameter(1.0, "time that is simulated first, and dropped", "s")
    dt_ms: Time = parameter(0.2, "time step", "ms")
    realizations: Realizations = parameter(10, "repeats with new noise and a new start")

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        steps = 1000 * (self.duration_s + self.warmup_s) / self.dt_ms
        if steps > MAX_STEPS:
            raise ValueError(
                f"a realization takes {steps:.3g} steps, past the limit of {MAX_STEPS:,}. "
                "Shorten duration_s or raise dt_ms."
            )
        if 1000 * self.duration_s < self.dt_ms:
            raise ValueError("duration_s is shorter than one step of dt_ms. Lengthen it.")
        return self


class Draw(Checked):
    """Which random network is meant."""

    seed: Seed = parameter(1, "seed of the wiring, the cells and the noise")


GROUPS: tuple[type[Checked], ...] = (Network, Heterogeneity, Simulation, Draw)
PARAMETERS = {name: group for group in GROUPS for name in group.model_fields}

REGIMES: dict[str, dict[str, float]] = {
    "noisy_rhythm": {},
    "asynchronous": {"gamma_ee": 0.05, "sigma_e": 3.5, "sigma_i": 4.0},
    "sharp_rhythm": {"gamma_ee": 11.5, "sigma_e": 2.55, "sigma_i": 0.0, "g_det": 2.0},
}


def regime(name: str, **changes: Any) -> Network:
    """Return one of the paper's three networks (its Tables 1 and 2), with any changes."""
    word = plain_word(str(name))
    if word not in REGIMES:
        raise InputError(f"unknown regime {name!r}. {suggestion(word, REGIMES)}")
    return Network(**REGIMES[word] | changes)


def meaning_and_units(name: str) -> tuple[str, str]:
    """Return what a parameter means, and its unit."""
    field = PARAMETERS[name].model_fields[name]
    assert isinstance(field.json_schema_extra, dict)
    return str(field.description), str(field.json_schema_extra["units"])


def check_time_step(network: Network, dt_ms: float, largest_q: float) -> None:
    """Refuse a step that forward Euler cannot follow.

    It may be at most half of every time constant, and at most the effective membrane time
    constant, tau_m / (1 + g), of a cell whose inputs all fire at 100 Hz.
    """
    times_ms = {name: value for name, value in vars(network).items() if name.startswith("tau_")}
    if times_ms.pop("tau_ref_ms") > MAX_STEPS / 20 * dt_ms:
        raise InputError("tau_ref_ms is too many steps of dt_ms. Shorten it, or raise dt_ms.")
    fastest = min(times_ms, key=times_ms.__getitem__)
    if dt_ms > times_ms[fastest] / 2:
        raise InputError(
            f"dt_ms: {dt_ms:g} is too large for {fastest} = {times_ms[fastest]:g}. "
            f"Use {times_ms[fastest] / 2:g} or less."
        )
    rate_per_ms = 0.1
    open_e = network.alpha_e * network.tau_rise_e_ms * rate_per_ms
    open_i = network.alpha_i * network.tau_rise_i_ms * rate_per_ms
    conductance = max(
        largest_q * (network.gamma_ee * open_e + network.gamma_ei * open_i),
        network.g_det + network.gamma_ie * open_e + network.gamma_ii * open_i,
    )
    limit_ms = network.tau_m_ms / (1 + conductance)
    if dt_ms > limit_ms:
        raise InputError(
            f"dt_ms: {dt_ms:g} is too large for a conductance of {conductance:.3g} times the leak, "
            f"which inputs at 100 Hz would give. Use less than {limit_ms:.2g}, or lower the "
            "gammas, alphas, q or g_det."
        )


def check_result_size(cells: int, realizations: int, recorded_s: float) -> None:
    """Refuse a run or sweep whose rates, or recorded spikes and traces, would not fit in memory."""
    if cells * realizations > MAX_RATES:
        raise InputError(
            f"the result would hold {cells * realizations:,} rates, past the limit of "
            f"{MAX_RATES:,}. Use fewer realizations, points or cells."
        )
    if cells * realizations * recorded_s > MAX_RECORDED_CELL_SECONDS:
        raise InputError(
            f"record: cells x realizations x seconds is past the limit of "
            f"{MAX_RECORDED_CELL_SECONDS:,}. Record fewer or shorter realizations."
        )
