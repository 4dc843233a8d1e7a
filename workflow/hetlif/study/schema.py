"""The keys of a study file."""

import re
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import AfterValidator, BeforeValidator, model_validator

from hetlif.checked import BLANK_IS_EMPTY, LIST, WHOLE, WORD, Checked, Flag, Values
from hetlif.fits.planning.schema import Fit
from hetlif.networks.parameters import Realizations, Recording, Seed, parameter
from hetlif.outputs import named_outputs
from hetlif.readers.measured_cells import CellTable
from hetlif.readers.table_keys import File, SynapseFile, WaveformFile
from hetlif.simulation.gpu.scope import Device
from hetlif.study.controls import Match
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.plots import Plot, RasterWindow
from hetlif.theory.declared import DEFAULT_THEORIES, THEORIES

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}"
# A sweep takes these words to mean that the cells or the wiring are drawn.
NO_TABLE = ("null", "none", "drawn", "~", "")


def safe_name(name: str) -> str:
    """Refuse a name that could mean something in a path or a shell."""
    if not re.fullmatch(NAME_PATTERN, name):
        raise ValueError(
            f"{name[:70]!r} cannot be a name. Use up to 64 of A-Z, a-z, 0-9, _ and -, "
            "starting with a letter or digit."
        )
    return name


def unreserved(name: str) -> str:
    """Refuse a table's, regime's or network's name that a sweep could not tell from giving none."""
    if name.strip().lower() in NO_TABLE:
        raise ValueError(
            f"{name!r} cannot be a name, as in a sweep it means that none is given. "
            "Use another, such as 'knockout'."
        )
    return name


_Entry = TypeVar("_Entry")
_TEXT = BeforeValidator(lambda value: str(value) if isinstance(value, int | float) else value)
_ONCE_EACH = AfterValidator(lambda values: list(dict.fromkeys(values)))

Name = Annotated[str, AfterValidator(safe_name), _TEXT]
Label = Annotated[str, AfterValidator(unreserved)]
Labelled = Annotated[dict[Label, _Entry], BLANK_IS_EMPTY]
Named = Annotated[dict[Name, _Entry], BLANK_IS_EMPTY]
Theory: TypeAlias = Annotated[Literal[tuple(THEORIES)], WORD]  # type: ignore[valid-type]
Theories = Annotated[list[Theory], _ONCE_EACH, LIST]
Output: TypeAlias = Annotated[Literal[tuple(named_outputs())], WORD]  # type: ignore[valid-type]


class Sweep(Checked):
    """A network at one or more points."""

    regime: Any = parameter(
        None, "a regime of the paper's, or one of `regimes`; this or `network` is needed"
    )
    network: Any = parameter(None, "a shipped network file, or one of `networks`")
    cells: Any = parameter(None, "a table of `cells` for the E cells; none draws them")
    cells_i: Any = parameter(None, "a table of `cells` for the I cells; none draws them")
    synapses: Any = parameter(None, "a table of `synapses`; none draws the wiring")
    waveform: File[WaveformFile] | None = parameter(
        None, "the time course for `stimulus_kind: waveform`"
    )
    fixed: Values = parameter({}, "parameters that differ from the regime or the network file")
    vary: Values = parameter({}, "the dimensions: parameters, each with its values")
    match: Match | None = parameter(None, "a mean rate that every point is brought to")
    simulation: Values = parameter({}, "changes to the study's `simulation`")
    record: Annotated[list[Recording], _ONCE_EACH, LIST] = parameter([], "what else to keep")
    voltage_cells: Annotated[list[Annotated[int, WHOLE]], LIST] = parameter(
        [], "the cells for `record: [voltage]`, from 0, E cells first"
    )
    theories: Theories = parameter([], "replaces the study's `theories`")
    predict: Annotated[list[str], _ONCE_EACH, LIST] = parameter(
        [], "the populations that the theories are asked about; all, if none is named"
    )
    causes: Flag = parameter(False, "whether to find why the rates differ, at each point")
    expected_warnings: Annotated[
        list[Annotated[Literal["silent", "runaway", "few_spikes"], WORD]], _ONCE_EACH, LIST
    ] = parameter([], "warnings that belong to the result, and so are left out")
    figures: Flag = parameter(True, "whether the sweep gets its overview and its rasters")
    plots: Named[Plot] = parameter({}, "named figures of any measure, as curves or maps")
    raster_s: RasterWindow | None = parameter(
        None, "the times of a raster; else the first second", "s"
    )
    sort_by: str | None = parameter(
        None, "what orders a raster's cells: `rate`, a quantity such as threshold_mv, or a trait"
    )
    distance_of_pairs: str | None = parameter(
        None, "an expression of two cells, against which their count correlation is shown"
    )


class StudyFile(Checked):
    """A study: some sweeps, and what is made of them."""

    study: Name = parameter(..., "outputs go to results/STUDY/; by default the file's name")
    seed: Seed = parameter(1, "seed of every sweep that sets none")
    simulation: Values = parameter({}, "simulation parameters of every sweep")
    regimes: Labelled[Values] = parameter(
        {}, "named networks: a `base` regime and the network parameters that differ"
    )
    networks: Labelled[Any] = parameter({}, "named network files: each a path, or its keys")
    cells: Labelled[CellTable] = parameter({}, "named tables of measured cells")
    synapses: Labelled[File[SynapseFile]] = parameter({}, "named tables of synapses")
    sweeps: Named[Sweep] = parameter({}, "named sweeps")
    fits: Named[Fit] = parameter({}, "named fits to recorded rates")
    theories: Theories = parameter(
        list(DEFAULT_THEORIES), "theories of every sweep; network files have their own default"
    )
    outputs: Annotated[list[Output], _ONCE_EACH, LIST] = parameter(
        [], "figures and tables that draw on several sweeps"
    )
    figures: Annotated[FigureStyle, BLANK_IS_EMPTY] = parameter(
        FigureStyle(), "size and formats of figures"
    )
    realizations_per_job: Realizations = parameter(
        10, "the most realizations in one batch, which is one file; it changes no number"
    )
    device: Device = parameter(
        "cpu", "where simulations run; `auto` takes a GPU if there is one. It changes no number"
    )
    publish_data: Flag = parameter(
        False, "whether `publish` also copies what shows your own cells or recordings"
    )
    extra: Any = parameter(None, "your own settings, unchecked, for your rules as config['extra']")

    @model_validator(mode="before")
    @classmethod
    def _lift_batch_size(cls, values: Any) -> Any:
        """Take `realizations_per_job` from beside `realizations` too, where people look for it."""
        simulation = values.get("simulation")
        if isinstance(simulation, dict) and "realizations_per_job" in simulation:
            if "realizations_per_job" in values:
                raise ValueError("realizations_per_job is also under simulation. Keep one.")
            rest = dict(simulation)
            return values | {
                "realizations_per_job": rest.pop("realizations_per_job"),
                "simulation": rest,
            }
        return values
