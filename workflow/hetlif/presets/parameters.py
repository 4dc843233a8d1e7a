"""The parameters of the paper's network, each defined once, with its default, limits and unit.

The checks, the reference in config/README.md and the JSON Schema all come from here.
"""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hetlif.checked import NUMBER, OPTIONAL, WORD, Checked, Flag, plain_word
from hetlif.errors import InputError, suggestion
from hetlif.metadata import with_units
from hetlif.networks.blueprint import Tie
from hetlif.networks.parameters import (
    MAX_CELLS,
    MAX_DELAY_MS,
    MAX_SYNAPSES,
    Amount,
    Correlation,
    Draw,
    Instant,
    Share,
    Simulation,
    Size,
    Spread,
    Time,
    Voltage,
    parameter,
)
from hetlif.networks.quantities import QUANTITIES
from hetlif.presets.quantities import NAMES, PARTNERS, PairedQuantity


def _british(word: Any) -> Any:
    return "coloured" if word == "colored" else word


def _named_none(word: Any) -> Any:
    return "none" if word is None else word


def _partner_of_q(population: str) -> Any:
    """Return the type of a quantity's name, which may be given in either spelling."""
    names = {
        spelling: one.name(population)
        for one in PARTNERS
        for spelling in (one.stem, one.name_e, one.name_i)
    }
    choices = list(dict.fromkeys(names.values()))

    def read(value: Any) -> str:
        word = plain_word(str(value))
        if word not in names:
            raise ValueError(f"q cannot be tied to {value!r}. {suggestion(word, choices)}")
        return names[word]

    return Annotated[Literal[tuple(choices)], BeforeValidator(read)]


def _width(stem: str, population: str) -> Any:
    """Declare the level of a quantity that is log-normal, or of the offset, which is normal."""
    one = QUANTITIES[stem]
    measure, law = ("SD", "normal, with mean 0") if stem == "offset" else ("CV", "log-normal")
    return parameter(
        0.0,
        f"{measure} of the {population} cells' {one.meaning}s ({law})",
        label=f"{measure} of ${one.symbol}$, {population} cells",
    )


if TYPE_CHECKING:
    PartnerE = str
    PartnerI = str
else:
    PartnerE, PartnerI = _partner_of_q("e"), _partner_of_q("i")


class Network(Checked):
    """The recurrent network. The defaults are the paper's noisy rhythm.

    Voltage has rest and reset 0 and nominal threshold 1; conductances are multiples of the leak.
    """

    n_e: Size = parameter(800, "number of E cells", label="E cells $N_E$")
    n_i: Size = parameter(200, "number of I cells", label="I cells $N_I$")
    connection_probability: Share = parameter(
        0.2, "share of each population that a cell hears", label="connection probability $p$"
    )
    wiring: Annotated[Literal["fixed_in_degree", "bernoulli"], WORD] = parameter(
        "fixed_in_degree", "equal in-degrees, or a coin flip for each pair", label="wiring"
    )
    cv_in_degree: Share = parameter(
        0.0, "CV of the number of inputs that a cell has", label="CV of the in-degree"
    )
    tau_m_ms: Time = parameter(
        20.0, "membrane time constant", "ms", label=r"membrane time $\tau_m$"
    )
    tau_ref_ms: Amount = parameter(
        2.0, "refractory period", "ms", label=r"refractory period $\tau_\mathrm{ref}$"
    )
    tau_noise_ms: Time = parameter(
        5.0, "correlation time of the noise", "ms", label=r"noise time $\tau_n$"
    )
    gamma_ee: Amount = parameter(
        12.25, "coupling of E onto E", label=r"E-to-E coupling $\gamma_{EE}$"
    )
    gamma_ei: Amount = parameter(
        10.0, "coupling of I onto E", label=r"I-to-E coupling $\gamma_{EI}$"
    )
    gamma_ie: Amount = parameter(
        8.0, "coupling of E onto I", label=r"E-to-I coupling $\gamma_{IE}$"
    )
    gamma_ii: Amount = parameter(
        5.0, "coupling of I onto I", label=r"I-to-I coupling $\gamma_{II}$"
    )
    sigma_e: Amount = parameter(2.5, "noise amplitude of E cells", label=r"E noise $\sigma_E$")
    sigma_i: Amount = parameter(3.0, "noise amplitude of I cells", label=r"I noise $\sigma_I$")
    reversal_e: Voltage = parameter(
        6.5, "reversal potential of excitation", label=r"E reversal $\mathcal{E}_E$"
    )
    reversal_i: Annotated[float, Field(ge=-1e3, le=0), NUMBER] = parameter(
        -0.5, "reversal potential of inhibition", label=r"I reversal $\mathcal{E}_I$"
    )
    voltage_floor: Flag = parameter(
        True, "whether v is kept from falling below reversal_i", label="voltage floor"
    )
    tau_rise_e_ms: Time = parameter(
        1.0, "rise time of E synapses", "ms", label=r"E rise time $\tau_{r,E}$"
    )
    tau_decay_e_ms: Time = parameter(
        5.0, "decay time of E synapses", "ms", label=r"E decay time $\tau_{d,E}$"
    )
    alpha_e: Amount = parameter(1.0, "jump of A at an E spike", label=r"E jump $\alpha_E$")
    tau_rise_i_ms: Time = parameter(
        2.0, "rise time of I synapses", "ms", label=r"I rise time $\tau_{r,I}$"
    )
    tau_decay_i_ms: Time = parameter(
        10.0, "decay time of I synapses", "ms", label=r"I decay time $\tau_{d,I}$"
    )
    alpha_i: Amount = parameter(2.0, "jump of A at an I spike", label=r"I jump $\alpha_I$")
    g_det: Amount = parameter(
        0.0, "constant conductance onto I cells", label=r"I drive $g_\mathrm{det}$"
    )
    reversal_det: Voltage = parameter(
        0.9, "reversal potential of g_det", label=r"drive's reversal $\mathcal{E}_\mathrm{det}$"
    )
    conventions: Annotated[Literal["hetlif", "author"], WORD] = parameter(
        "hetlif",
        "author: a reflecting floor, self-links drawn and dropped, cells updated in place",
        label="conventions",
    )
    bias_e: Voltage = parameter(0.0, "constant input to every E cell", label="E bias $b_E$")
    bias_i: Voltage = parameter(0.0, "constant input to every I cell", label="I bias $b_I$")
    noise_correlation: Share = parameter(
        0.0,
        "share of its noise's variance that a cell has in common with its group",
        label="shared noise $c$",
    )
    noise_kind: Annotated[Literal["coloured", "white"], BeforeValidator(_british), WORD] = (
        parameter(
            "coloured",
            "coloured by tau_noise_ms, or sqrt(tau_m_ms) times white noise",
            label="noise",
        )
    )
    delay_ms: Annotated[float, Field(ge=0, le=MAX_DELAY_MS), NUMBER] = parameter(
        0.0, "delay of every synapse", "ms", label="delay $d$"
    )
    stimulus_kind: Annotated[
        Literal["none", "step", "sine", "waveform"], BeforeValidator(_named_none), WORD
    ] = parameter("none", "time course of the stimulus", label="stimulus")
    stimulus_e: Voltage = parameter(
        0.0, "amplitude of the stimulus in E cells", label="E stimulus $s_E$"
    )
    stimulus_i: Voltage = parameter(
        0.0, "amplitude of the stimulus in I cells", label="I stimulus $s_I$"
    )
    stimulus_hz: Amount = parameter(
        0.0, "frequency of a sine, which needs one above 0", "Hz", label="stimulus frequency $f$"
    )
    stimulus_start_s: Instant = parameter(
        0.0,
        "when the stimulus comes on; 0 is the end of the warm-up",
        "s",
        label=r"stimulus start $t_\mathrm{on}$",
    )
    stimulus_stop_s: Annotated[Instant | None, OPTIONAL] = parameter(
        None,
        "when the stimulus goes off; none leaves it on",
        "s",
        label=r"stimulus stop $t_\mathrm{off}$",
    )

    @model_validator(mode="after")
    def _possible_wiring(self) -> Self:
        cells = self.n_e + self.n_i
        if cells > MAX_CELLS:
            raise ValueError(f"n_e + n_i is {cells:,}, past the limit of {MAX_CELLS:,} cells.")
        synapses = self.connection_probability * cells**2
        if synapses > MAX_SYNAPSES:
            raise ValueError(
                f"the network has {synapses:,.0f} synapses, past the limit of {MAX_SYNAPSES:,}. "
                "Lower connection_probability, n_e or n_i."
            )
        if self.conventions == "author" and self.wiring == "bernoulli":
            raise ValueError(
                "conventions: author draws fixed in-degrees, not wiring: bernoulli. Keep one."
            )
        if self.cv_in_degree and (self.conventions == "author" or self.wiring == "bernoulli"):
            raise ValueError(
                "cv_in_degree has no effect with wiring: bernoulli or conventions: author, which "
                "set the in-degrees themselves. Leave it out."
            )
        return self


class Heterogeneity(Checked):
    """How the cells of each population differ from one another."""

    sigma_q: Amount = parameter(
        0.0,
        "level of input heterogeneity: q spans 1 +- sigma_q / 2",
        label=r"input heterogeneity $\sigma_q$",
    )
    sigma_theta: Amount = parameter(
        0.0,
        "level of threshold heterogeneity: theta spans 1 +- sigma_theta / 5",
        label=r"threshold heterogeneity $\sigma_\theta$",
    )
    correlation: Annotated[Correlation | None, OPTIONAL] = parameter(
        None,
        "correlation of q and theta, or what correlate names; none leaves them as drawn",
        label=r"correlation $\varrho$",
    )
    pairing: Annotated[Literal["transform", "reorder"], WORD] = parameter(
        "transform",
        "how drawn cells reach a correlation: change theta, or only re-pair it",
        label="pairing",
    )
    correlate: PartnerE = parameter(
        "theta", "the quantity of E cells that correlation ties to q", label="tied to $q$"
    )
    cv_tau_m_e: Spread = _width("tau_m", "E")
    cv_tau_ref_e: Spread = _width("tau_ref", "E")
    cv_noise_e: Spread = _width("noise", "E")
    sd_offset_e: Amount = _width("offset", "E")
    sigma_q_i: Amount = parameter(
        0.0, "as sigma_q, for I cells", label=r"I input heterogeneity $\sigma_{q,I}$"
    )
    sigma_theta_i: Amount = parameter(
        0.0, "as sigma_theta, for I cells", label=r"I threshold heterogeneity $\sigma_{\theta,I}$"
    )
    correlation_i: Annotated[Correlation | None, OPTIONAL] = parameter(
        None, "as correlation, for I cells", label=r"I correlation $\varrho_I$"
    )
    correlate_i: PartnerI = parameter(
        "theta_i", "the quantity of I cells that correlation_i ties to q_i", label="tied to $q_I$"
    )
    cv_tau_m_i: Spread = _width("tau_m", "I")
    cv_tau_ref_i: Spread = _width("tau_ref", "I")
    cv_noise_i: Spread = _width("noise", "I")
    sd_offset_i: Amount = _width("offset", "I")

    def level(self, quantity: PairedQuantity, population: str) -> float:
        """Return the level of a population's quantity; 0 for one that can only be given."""
        name = quantity.level(population)
        return getattr(self, name) if name else 0.0

    def tie(self, population: str) -> Tie:
        """Return what `correlation` and `correlate` ask of a population."""
        if population == "e":
            return Tie("q", NAMES[self.correlate][0].stem, self.correlation, self.pairing)
        return Tie("q", NAMES[self.correlate_i][0].stem, self.correlation_i, self.pairing)

    @model_validator(mode="after")
    def _possible_cells(self) -> Self:
        for suffix in ("", "_i"):
            if (level := getattr(self, f"sigma_q{suffix}")) > 2:
                raise ValueError(f"sigma_q{suffix}: {level:g} gives a negative q. Use 2 or less.")
            if (level := getattr(self, f"sigma_theta{suffix}")) >= 5:
                raise ValueError(
                    f"sigma_theta{suffix}: {level:g} puts a threshold at or below reset. "
                    "Use less than 5."
                )
        return self


GROUPS: tuple[type[Checked], ...] = (Network, Heterogeneity, Simulation, Draw)
PARAMETERS = {name: group for group in GROUPS for name in group.model_fields}

REGIMES: dict[str, dict[str, float]] = {
    "noisy_rhythm": {},
    "asynchronous": {"gamma_ee": 0.05, "sigma_e": 3.5, "sigma_i": 4.0},
    "sharp_rhythm": {"gamma_ee": 11.5, "sigma_e": 2.55, "sigma_i": 0.0, "g_det": 2.0},
}


def regime(name: str, **changes: Any) -> Network:
    """Return one of the paper's three networks (its Tables 1 and 2), with any changes.

    Parameters
    ----------
    name : {"noisy_rhythm", "asynchronous", "sharp_rhythm"}
        Case, spaces and hyphens do not matter.
    **changes
        Any network parameters, such as `gamma_ee=8` or `delay_ms=1`. A name ends in its unit.

    Returns
    -------
    Network
        Checked and frozen; `replace` gives a changed copy.
    """
    word = plain_word(str(name))
    if word not in REGIMES:
        raise InputError(f"unknown regime {name!r}. {suggestion(word, REGIMES)}")
    return Network(**REGIMES[word] | changes)


def default_method(conventions: str) -> str:
    """Return the method of a simulation that names none: the author's code steps by Euler."""
    return "euler" if conventions == "author" else Simulation.model_fields["method"].default


def meaning_and_units(name: str) -> tuple[str, str]:
    """Return what a parameter means, and its unit."""
    return str(PARAMETERS[name].model_fields[name].description), _declared(name, "units")


def axis_label(name: str) -> str:
    """Return the words, symbol and unit of a parameter or a cell quantity, in mathtext."""
    if name in NAMES:
        quantity, population = NAMES[name]
        return f"I {quantity.axis_label()}" if population == "i" else quantity.axis_label()
    return with_units(_declared(name, "label"), _declared(name, "units"))


def _declared(name: str, key: str) -> str:
    extra = PARAMETERS[name].model_fields[name].json_schema_extra
    assert isinstance(extra, dict)
    return str(extra[key])
