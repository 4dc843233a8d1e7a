"""The keys of a network file. What depends on the parameters' values is checked in translation."""

import keyword
import re
from collections.abc import Callable, Mapping
from numbers import Real
from os import PathLike, fspath
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    WrapValidator,
    create_model,
    model_validator,
)

from hetlif.arrays import is_column
from hetlif.checked import BLANK_IS_EMPTY, LIST, NUMBER, WORD, Checked, as_list
from hetlif.networks.arithmetic import CONSTANTS, ENDS, evaluated, expression, names_in
from hetlif.networks.format.keys import CELL_KEYS
from hetlif.networks.parameters import Simulation, Time, parameter
from hetlif.networks.quantities import CELL_KINDS, PLACE
from hetlif.readers.recorded_spikes import SpikeFile
from hetlif.readers.sources import source_name
from hetlif.readers.table_keys import CellFile, ColumnName, SynapseFile, WaveformFile

MAX_POPULATIONS = 64
MAX_RECEPTORS = 32
MAX_PARAMETERS = 100
MAX_ENTRIES = 1000
MAX_TRAITS = 32

# A sweep, a dataset or the arithmetic has another use for these.
_TAKEN = {
    *("seed", "network", "regime", "cells", "cells_i", "synapses", "blueprint", "warnings"),
    *("warning_values", "hetlif_version", "format_version", "dimensions", "varied", "implied"),
    *("definition", "reference", "study", "sweep", "vary_order", "points", "cpu_s"),
    *("sort_by", "parameter_labels", "distance_of_pairs", "pair_distance", "expected_warnings"),
    *Simulation.model_fields,
}


class Arithmetic(str):
    """An expression, which can be told from a name."""


def _number(given: Any) -> float | str:
    found = expression(given)
    return Arithmetic(found) if isinstance(found, str) else found


def _constant(given: Any) -> float:
    found = expression(given)
    if isinstance(found, str) and names_in(found) - CONSTANTS.keys():
        raise ValueError(f"{found!r} is not a number. Give one; a parameter cannot use another.")
    return evaluated(found, CONSTANTS)


def _part_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z]\w{0,31}", name, re.ASCII) or re.search("_s[ed]$", name):
        raise ValueError(
            "cannot be a name. Use up to 32 of A-Z, a-z, 0-9 and _, starting with a letter, and "
            "not ending in _se or _sd."
        )
    return name


def _parameter_name(name: str) -> str:
    if name in _TAKEN or keyword.iskeyword(name):
        raise ValueError(f"the name is taken for another use. Rename it, as in my_{name}.")
    return _part_name(name)


def _trait_name(name: str) -> str:
    taken = {*PopulationKeys.model_fields, *CellFile.model_fields, *CellCorrelation.model_fields}
    taken |= {*PLACE, *CONSTANTS, *ENDS, "name", "group", "wiring"}
    if name in taken or keyword.iskeyword(name):
        raise ValueError(f"the name is taken for another use. Rename it, as in my_{name}.")
    return _part_name(name)


def _entries(model: Any) -> Any:
    """Return the type of a list of entries, for which a single one may stand."""
    return Annotated[list[model], Field(max_length=MAX_ENTRIES), LIST]


class GivenTable(NamedTuple):
    """A file's name or a table in memory, with the checked keys that say how to read it."""

    source: Any
    keys: Any


def _given_table(given: Any, checked: Callable[[Any], Any]) -> GivenTable | None:
    """A file's name or a table alone will do, in place of keys that have it as `file`."""
    if given is None:
        return None
    is_keys = isinstance(given, dict) and ("file" in given or not _holds_columns(given))
    keys = given if is_keys else {"file": given}
    source = keys.get("file")
    if isinstance(source, PathLike):
        source = fspath(source)
    if source is None or isinstance(source, Real):
        return checked(keys)  # which refuses it
    name = source if isinstance(source, str) else source_name(source)
    return GivenTable(source, checked(keys | {"file": name}))


def _holds_columns(given: Mapping[Any, Any]) -> bool:
    return bool(given) and all(map(is_column, given.values()))


# A plain union would copy an Arithmetic into a str, and word its own errors.
Number: TypeAlias = Annotated[Any, BeforeValidator(_number, json_schema_input_type=float | str)]
Numbers: TypeAlias = Annotated[list[Number], LIST]
Constant = Annotated[float, BeforeValidator(_constant, json_schema_input_type=float | str)]
Name = Annotated[str, AfterValidator(_part_name)]
Names = Annotated[
    list[str], Field(min_length=1), BeforeValidator(as_list, json_schema_input_type=str | list[str])
]


class Bounds(Checked):
    """A uniform distribution."""

    low: Number = parameter(..., "the lowest value")
    high: Number = parameter(..., "the highest value")


class Moments(Checked):
    """A distribution with a mean and an SD, which are those before any truncation."""

    mean: Number = parameter(..., "the mean of the value itself")
    sd: Number = parameter(..., "the SD of the value itself; 0 gives a constant")
    low: Number = parameter(None, "no value is drawn below this")
    high: Number = parameter(None, "no value is drawn above this")


class Lorentzian(Checked):
    """A Lorentzian, or Cauchy, distribution."""

    centre: Number = parameter(..., "the median")
    half_width: Number = parameter(..., "the half-width at half height; 0 gives a constant")
    low: Number = parameter(None, "no value is drawn below this")
    high: Number = parameter(None, "no value is drawn above this")


class Drawn(Checked):
    """One distribution, under its name."""

    normal: Moments | None = None
    lognormal: Moments | None = None
    gamma: Moments | None = None
    uniform: Bounds | None = None
    lorentzian: Lorentzian | None = None

    @model_validator(mode="after")
    def _is_one(self) -> "Drawn":
        if sum(value is not None for _, value in self) != 1:
            raise ValueError("takes one distribution, as in {normal: {mean: 20, sd: 2}}.")
        return self


def _varying(given: Any) -> Any:
    if isinstance(given, Mapping):
        return Drawn(**{str(key): value for key, value in given.items()})
    return _number(given)


class Column(Checked):
    """A trait that is measured."""

    column: ColumnName = parameter(..., "the column of the population's `cells` that holds it")


def _trait(given: Any) -> Any:
    if isinstance(given, Mapping) and "column" in given:
        return Column(**{str(key): value for key, value in given.items()})
    return _varying(given)


def _for_each(read: Any, kind: Any) -> Any:
    """Return the type of one value for all targets, or a list with one for each."""

    def checked(given: Any) -> Any:
        return [read(one) for one in given] if isinstance(given, list | tuple) else read(given)

    return Annotated[Any, BeforeValidator(checked, json_schema_input_type=kind | list[kind])]


Varying: TypeAlias = Annotated[
    Any, BeforeValidator(_varying, json_schema_input_type=float | str | Drawn)
]
Trait: TypeAlias = Annotated[
    Any, BeforeValidator(_trait, json_schema_input_type=float | str | Drawn | Column)
]
EachNumber: Any = _for_each(_number, float | str)
EachVarying: Any = _for_each(_varying, float | str | Drawn)


def _table(model: Any) -> Any:
    return Annotated[model | None, WrapValidator(_given_table, json_schema_input_type=str | model)]


def _model(name: str, meaning: str, base: Any = Checked, /, **keys: Any) -> Any:
    return create_model(name, __doc__=meaning, __base__=base, **keys)


def unit_of(key: str) -> str:
    """Return the unit of the quantity with this key."""
    return "mV" if key.endswith("_mv") else CELL_KEYS[key].units


class CellCorrelation(Checked):
    """A correlation between two quantities of a population's cells."""

    between: Annotated[list[str], Field(min_length=2, max_length=2)] = parameter(
        ..., "two quantities or traits that are drawn or measured"
    )
    value: Number = parameter(..., "their Pearson correlation")
    pairing: Annotated[Literal["reorder", "transform"], WORD] = parameter(
        "reorder", "deals the second's values out anew, or transforms them, keeping the mean and SD"
    )


class Step(Checked):
    """A time course that is 1 for a while. Time 0 is the end of the warm-up."""

    start_s: Number = parameter(0.0, "when it starts", "s")
    stop_s: Number = parameter(None, "when it stops; by default never", "s")


class Sine(Checked):
    """The time course sin(2 pi hz t), or for a Poisson rate 1 + depth sin(2 pi hz t)."""

    hz: Number = parameter(..., "the frequency", "Hz")
    depth: Number = parameter(None, "the depth of a Poisson rate's modulation, from 0 to 1")


def _courses(what: str) -> dict[str, Any]:
    return {
        "step": (Step | None, parameter(None, f"multiplies {what} by a step")),
        "sine": (Sine | None, parameter(None, f"multiplies {what} by a sine")),
        "waveform": (
            _table(WaveformFile),
            parameter(None, f"multiplies {what} by a table's time course"),
        ),
    }


MeasuredCells = _model(
    "MeasuredCells",
    "A table of measured cells. With no column named, those headed by a quantity's key are read.",
    CellFile,
    **{
        key: (ColumnName, parameter(None, f"the column with the {one.meaning}", unit_of(key)))
        for key, one in CELL_KEYS.items()
    },
)
PopulationKeys = _model(
    "PopulationKeys",
    "Cells of one kind.",
    size=(Number, parameter(None, "the number of cells")),
    like=(str | None, parameter(None, "an earlier population, whose keys are the defaults")),
    kind=(Annotated[Literal[tuple(CELL_KINDS)], WORD], parameter("leaky", "the kind of cell")),
    groups=(Number, parameter(None, "so many blocks of nearly equal size, counted from 0")),
    cells=(_table(MeasuredCells), parameter(None, "a table of measured cells, in these units")),
    traits=(
        Annotated[
            dict[Annotated[str, AfterValidator(_trait_name)], Trait],
            Field(max_length=MAX_TRAITS),
            BLANK_IS_EMPTY,
        ],
        parameter({}, "your own numbers: distributions, expressions or `{column: ...}`"),
    ),
    spikes=(_table(SpikeFile), parameter(None, "the recording that `recorded` cells play back")),
    **_courses("a `poisson` cell's rate"),
    correlations=(_entries(CellCorrelation), parameter([], "correlations between quantities")),
    shared_from=(
        Name | None,
        parameter(
            None, "a name for the source of its shared noise; by default all have one source"
        ),
    ),
    start_mv=(Varying, parameter(None, "where v starts; else between reset and threshold", "mV")),
    **{key: (Varying, parameter(None, x.meaning, unit_of(key))) for key, x in CELL_KEYS.items()},
)


class ReceptorKeys(Checked):
    """What a spike does to its target. With no keys, it makes v jump."""

    tau_decay_ms: Number = parameter(None, "makes it a current, which decays in this time", "ms")
    tau_rise_ms: Number = parameter(None, "the rise time; the weight is then the peak", "ms")
    reversal_mv: Number = parameter(None, "makes it a conductance, with this reversal", "mV")


class _Weighted(Checked):
    to: Names = parameter(..., "the target population, or a list of them")
    weight_mv: Varying = parameter(None, "the weight, for a jump", "mV")
    weight_pa: Varying = parameter(None, "the weight, for a current", "pA")
    weight_ns: Varying = parameter(None, "the weight, for a conductance", "nS")


class ShortTermKeys(Checked):
    """Short-term plasticity, after Tsodyks and Markram."""

    use: Number = parameter(..., "the share of its resources that a rested synapse releases")
    tau_recovery_ms: Number = parameter(..., "the time in which those recover", "ms")
    tau_facilitation_ms: Number = parameter(0.0, "the time for which a spike raises the use", "ms")


ProjectionKeys = _model(
    "ProjectionKeys",
    "Synapses from one population. A rule's value may be a list, with one for each target.",
    _Weighted,
    **{"from": (str, parameter(..., "the source population"))},
    receptor=(str, parameter(..., "one of `receptors`")),
    delay_ms=(Varying, parameter(None, "the delay; by default 1", "ms")),
    in_degree=(EachVarying, parameter(None, "the number of sources of each target")),
    prefer=(Number, parameter(None, "an `in_degree` or `total` picks sources in proportion to it")),
    short_term=(ShortTermKeys | None, parameter(None, "depression and facilitation")),
    probability=(EachNumber, parameter(None, "the probability that a pair is linked")),
    total=(EachNumber, parameter(None, "synapses in all, with pairs drawn with replacement")),
    linked_share=(EachNumber, parameter(None, "the `total` that links this share of the pairs")),
    table=(_table(SynapseFile), parameter(None, "a table of synapses")),
    groups=(
        Annotated[Literal["same", "other"] | None, WORD],
        parameter(None, "keeps the pairs whose groups have the same number, or the others"),
    ),
)


InputKeys = _model(
    "InputKeys",
    "An input from outside. Its rate or amplitude may be a list, with one for each target.",
    _Weighted,
    groups=(Numbers, parameter(None, "the groups that it reaches, from 0; by default all")),
    poisson_hz=(EachNumber, parameter(None, "the rate of each cell's own Poisson train", "Hz")),
    receptor=(str | None, parameter(None, "the receptor of a Poisson train")),
    amplitude_mv=(EachNumber, parameter(None, "a voltage that adds to the bias", "mV")),
    amplitude_pa=(EachNumber, parameter(None, "a current", "pA")),
    **_courses("it"),
)


class ReferenceRow(Checked):
    """The rates that are known at one setting of the parameters."""

    label: str = parameter("", "the setting's name in a figure or a table")
    parameters: dict[str, Constant] = parameter({}, "the parameters that differ from the file's")
    rates_hz: dict[str, Constant] = parameter(..., "the mean rate of each population", "Hz")
    sd_hz: dict[str, Constant] = parameter({}, "the SD of rates across its cells", "Hz")
    fano: dict[str, Constant] = parameter({}, "the mean Fano factor of its cells that have one")


class Reference(Checked):
    """Rates with which a simulation can be compared."""

    source: str = parameter(..., "the publication of the network")
    rates_from: str = parameter("", "where the rates come from, if not from `source`")
    tolerance: Annotated[float, Field(gt=0), NUMBER] | None = parameter(
        None, "the relative difference in a mean rate that counts as agreement"
    )
    rows: _entries(ReferenceRow) = parameter(..., "the settings")  # type: ignore[valid-type]


def _bounds(pair: list[float]) -> list[float]:
    if len(pair) != 2 or pair[0] >= pair[1]:
        raise ValueError("takes the two bounds of its prior, the lower first, as in [0, 1.5].")
    return pair


class FitDefaults(Checked):
    """What a fit or an explanation does with this network, unless it says otherwise."""

    free: dict[str, Annotated[list[Constant], LIST, AfterValidator(_bounds)]] = parameter(
        {}, "parameters that each condition chooses, with [low, high], unless the fit sets them"
    )
    window_s: Time | None = parameter(None, "the longest time that a draw is simulated for", "s")


class NetworkFile(Checked):
    """A network, in mV, ms, pA, nS and pF."""

    parameters: Annotated[
        dict[Annotated[str, AfterValidator(_parameter_name)], Constant],
        Field(max_length=MAX_PARAMETERS),
        BLANK_IS_EMPTY,
    ] = parameter({}, "the names that a sweep can set, with their values")
    populations: Annotated[
        dict[Name, PopulationKeys], Field(min_length=1, max_length=MAX_POPULATIONS)  # type: ignore[valid-type]
    ] = parameter(..., "named populations; the first gives the plain `spectrum` and `state`")
    receptors: Annotated[
        dict[Name, Annotated[ReceptorKeys, BLANK_IS_EMPTY]],
        Field(max_length=MAX_RECEPTORS),
        BLANK_IS_EMPTY,
    ] = parameter({}, "named receptors")
    projections: _entries(ProjectionKeys) = parameter([], "the synapses")  # type: ignore[valid-type]
    inputs: _entries(InputKeys) = parameter([], "what comes from outside")  # type: ignore[valid-type]
    simulation: Annotated[dict[str, Any], BLANK_IS_EMPTY] = parameter(
        {}, "defaults for the simulation parameters; `dt_ms` is otherwise 0.1"
    )
    labels: Annotated[
        dict[str, Annotated[str, Field(min_length=1, max_length=60)]], BLANK_IS_EMPTY
    ] = parameter({}, "what figures call the parameters")
    fit: Annotated[FitDefaults, BLANK_IS_EMPTY] = parameter(FitDefaults(), "defaults for a fit")
    reference: Reference | None = parameter(None, "published or cross-checked rates")
