"""The one description of a network. All that follows loops over its parts, and knows no name.

A physical network is in mV, pA, nS and pF. In any other, voltages and currents are in one unit of
its own, and conductances are multiples of the leak. Cells are numbered population after population.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from graphlib import TopologicalSorter
from itertools import accumulate
from typing import Annotated, Any, Literal, NamedTuple
from zlib import crc32

import numpy as np
from pydantic import ConfigDict, Field, TypeAdapter, with_config

from hetlif.networks.distributions import Distribution, Varying, quantiles, typical
from hetlif.networks.formula import NO_CELLS, Cells, Formula, of_each
from hetlif.networks.quantities import CELL_KINDS, UNLESS_GIVEN, Quantity, quantity_of
from hetlif.networks.stimuli import Stimulus, Waveform
from hetlif.networks.streams import Purpose, Stream, portable, stream
from hetlif.networks.synapse_table import SynapseTable
from hetlif.networks.wiring_rules import InDegree, Listed, Probability, Rule


def suffix_of(population: str) -> str:
    """Return how names such as `cell_i` end for a population. Those of one called e are bare."""
    return "" if population == "e" else f"_{population}"


def label_of(name: str) -> str:
    """Return a part's name as a sentence or a figure has it: a lone letter is a capital."""
    return name.upper() if len(name) == 1 else name


class Variable(NamedTuple):
    """How a dataset holds a quantity of one population's cells."""

    name: str
    long_name: str
    units: str = "1"


class Tie(NamedTuple):
    """A correlation between two quantities, by their stems. None leaves them as they are drawn.

    It is reached by dealing the second's values out anew, or by transforming them.
    """

    first: str
    second: str
    correlation: float | None
    pairing: Literal["reorder", "transform"] = "reorder"


@dataclass(frozen=True)
class Population:
    """Cells of one kind.

    `values` has each quantity by its stem, and `variables` those that a dataset of cells may hold.
    Drawn cells hold the stems of `held`, even at a spread of 0, and take those of `measured` from
    these columns. `streams` replaces the usual random stream of some stems. `groups` are blocks of
    nearly equal size. `leak` is above 1 where a constant conductance adds to it. Noise is coloured
    by the quantity `tau_noise`, or else is its root times white noise; without that quantity, each
    cell's `tau_m` stands for it. Only populations of one `shared_from` share noise. Each
    realization draws v from `start`, or else uniformly between each cell's reset and threshold.

    A trait is a value like the others, whose stem begins with trait_. A spike source fires at the
    rate of the input that `fires` it, or if it is recorded at its `spikes`: the columns `cell` and
    `time_s`, in order of time, where 0 is the end of the warm-up.
    """

    name: str
    size: int
    values: Mapping[str, Varying]
    variables: Mapping[str, Variable] = field(default_factory=dict)
    kind: str = "leaky"
    groups: int = 1
    correlations: tuple[Tie, ...] = ()
    leak: float = 1.0
    noise_is_white: bool = True
    floor_reflects: bool = False
    start: Varying | None = None
    shared_from: str = ""
    held: tuple[str, ...] = ()
    streams: Mapping[str, Stream] = field(default_factory=dict)
    measured: Annotated[Any, Field(exclude=True)] = field(default_factory=dict, compare=False)
    spikes: Annotated[Any, Field(exclude=True)] = field(default_factory=dict, compare=False)

    @property
    def is_source(self) -> bool:
        """Whether it only gives spikes, and has no voltage."""
        return CELL_KINDS[self.kind].is_source

    @property
    def dimension(self) -> str:
        """The dimension of its cells in a dataset."""
        return f"cell{suffix_of(self.name)}"

    @property
    def prefix(self) -> str:
        """How the names of its conductances' histogram and density begin."""
        return f"{self.name}_cells_" if suffix_of(self.name) else ""

    @property
    def label(self) -> str:
        """Its name in a sentence or a figure."""
        return label_of(self.name)

    def value(self, stem: str) -> float:
        """Return a quantity of the cells that have none of their own; a typical one if drawn."""
        return typical(self.values[stem]) if stem in self.values else UNLESS_GIVEN[stem]

    def stream(self, stem: str) -> Stream:
        """Return the random stream of a quantity, or of the "rows" of its table.

        The usual one follows from the two names, so a new quantity or population moves no other.
        """
        return self.streams.get(stem) or Stream(
            Purpose.CELLS, crc32(f"{self.name} {stem}".encode())
        )

    def drawn_stems(self) -> list[str]:
        """Return the quantities that have a distribution."""
        return [stem for stem, value in self.values.items() if isinstance(value, Distribution)]

    def formulas(self) -> dict[str, Formula]:
        """Return the quantities that follow from others, each after those that it uses."""
        found = {stem: x for stem, x in self.values.items() if isinstance(x, Formula)}
        uses = {stem: set(x.stems.values()) for stem, x in found.items()}
        if "g_leak" in self.values:
            uses["tau_m"] = {"capacitance", "g_leak"}
        return {x: found[x] for x in TopologicalSorter(uses).static_order() if x in found}

    @property
    def ties_are_a_chain(self) -> bool:
        """Whether each correlation can move its second quantity, and leave the earlier ones be."""
        settled = set(self.formulas())
        for tie in self.correlations:
            if tie.second in settled:
                return False
            settled |= {tie.first, tie.second}
        return True

    def group_of_cells(self) -> np.ndarray:
        """Return the block that each cell is in, from 0."""
        return np.arange(self.size) * self.groups // self.size

    def partners(self, other: "Population", groups: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the first of the other's cells that each cell can be linked with, and how many.

        They follow one another, and go on from 0 after the last. `groups` is a Projection's.
        """
        if groups == "any":
            return np.zeros(self.size, np.int64), np.full(self.size, other.size)
        own = self.group_of_cells()
        first, stop = np.searchsorted(other.group_of_cells(), [own, own + 1])
        return (first, stop - first) if groups == "same" else (stop, other.size - stop + first)

    def quantity(self, stem: str) -> Quantity:
        """Return one of its `variables` as a quantity, in the network's unit."""
        return replace(quantity_of(stem), units=self.variables[stem].units)


@dataclass(frozen=True)
class Receptor:
    """What a spike does to its target: a jump of v, a current, or with a reversal a conductance.

    A weight is the jump in v; or in G, which decays; or with a rise, in the A that drives G:

        tau_decay dG/dt = -G + A,    tau_rise dA/dt = -A

    With `own_decay_ms` or `own_rise_ms` each target has its own time, and the plain field holds
    only a usual one. A weight then gives every target the peak of G that it gives at those.
    """

    name: str
    tau_decay_ms: float | None = None
    tau_rise_ms: float | None = None
    reversal: float | None = None
    own_decay_ms: Formula | None = None
    own_rise_ms: Formula | None = None

    @property
    def differs(self) -> bool:
        """Whether its times differ from target to target."""
        return bool(self.own_decay_ms or self.own_rise_ms)

    @property
    def peak(self) -> float:
        """The peak of G after a weight of 1. There G equals A, which is exp(-t / tau_rise)."""
        if self.tau_rise_ms is None or self.tau_decay_ms is None:
            return 1.0
        gap = self.tau_rise_ms / self.tau_decay_ms - 1
        return math.exp(-math.log1p(gap) / gap if gap else -1)

    def times_ms(self, targets: Cells) -> tuple[np.ndarray, np.ndarray]:
        """Return each target's decay time and rise time; 0 for one that the receptor lacks."""
        decay_ms = of_each(self.own_decay_ms or self.tau_decay_ms or 0.0, targets)
        return decay_ms, of_each(self.own_rise_ms or self.tau_rise_ms or 0.0, targets)

    def weight_factors(self, targets: Cells) -> np.ndarray:
        """Return what each target's weights are multiplied by, so that all have the same peak."""
        if not self.differs or self.tau_rise_ms is None:
            return np.ones(targets["index"].size)
        times_ms = zip(*self.times_ms(targets), strict=True)
        return portable(self.peak / np.array([Receptor("", *own).peak for own in times_ms]))

    @property
    def area_ms(self) -> float:
        """The integral of G over time that a weight of 1 gives; 0 for a jump."""
        return self.tau_rise_ms or self.tau_decay_ms or 0.0


@dataclass(frozen=True)
class ShortTerm:
    """Short-term plasticity after Tsodyks and Markram, with a state for each source cell.

    A spike has its synapse's weight times u x. The first has u = use and x = 1. A time h later,

        x = 1 + (x (1 - u) - 1) exp(-h / tau_recovery), and then
        u = use + u (1 - use) exp(-h / tau_facilitation)

    A time constant of 0 makes its exponential 0. `of_each` gives each source's numbers.
    """

    use: float | Formula
    tau_recovery_ms: float | Formula
    tau_facilitation_ms: float | Formula = 0.0


@dataclass(frozen=True)
class Projection:
    """Synapses from one population to another, whose weight and delay a table may replace.

    `groups` restricts the pairs by the numbers of their cells' groups.
    `leads` says which targets feel a spike one step sooner, as if cells were updated in place.
    """

    source: str
    target: str
    receptor: str
    rule: Rule
    weight: Varying
    delay_ms: Varying = 0.0
    leads: Literal["none", "all", "later_cells"] = "none"
    groups: Literal["any", "same", "other"] = "any"
    short_term: ShortTerm | None = None

    @property
    def skips_itself(self) -> bool:
        """Whether a target is among its own possible sources, and must be passed over."""
        return self.source == self.target and self.groups != "other"

    def delays_ms(self) -> np.ndarray:
        """Return the delays that its synapses can have."""
        listed = self.rule.table.delay_ms if isinstance(self.rule, Listed) else None
        return quantiles(self.delay_ms) if listed is None else listed


class Histogram(NamedTuple):
    """One or two conductances of a population that are counted together, as `prefix` + name."""

    prefix: str
    population: Population
    receptors: tuple[Receptor, ...]

    @property
    def grid(self) -> tuple[str, ...]:
        """Its dimensions in a dataset."""
        return tuple(f"g_{one.name}" for one in self.receptors)


@with_config(ConfigDict(ser_json_inf_nan="constants"))
@dataclass(frozen=True)
class Blueprint:
    """A network. Its first population gives the spectrum and the state. Spike sources are last."""

    populations: tuple[Population, ...]
    receptors: tuple[Receptor, ...]
    projections: tuple[Projection, ...]
    inputs: tuple[Stimulus, ...] = ()
    is_physical: bool = False

    @property
    def voltage_unit(self) -> str:
        """The unit of its voltages, as NetCDF has it."""
        return "mV" if self.is_physical else "1"

    @property
    def conductance_unit(self) -> str:
        """The unit of its conductances, as NetCDF has it."""
        return "nS" if self.is_physical else "1"

    @property
    def cell_populations(self) -> list[Population]:
        """The populations that are no spike sources."""
        return [one for one in self.populations if not one.is_source]

    @property
    def stimuli(self) -> list[Stimulus]:
        """The inputs that change in time."""
        return [one for one in self.inputs if one.kind != "constant"]

    @property
    def size(self) -> int:
        """The number of cells."""
        return sum(population.size for population in self.populations)

    @property
    def is_driven(self) -> bool:
        """Whether a stimulus or a recording gives the realizations a time course in common."""
        return bool(self.stimuli) or any(one.kind == "recorded" for one in self.populations)

    def population(self, name: str) -> Population:
        """Return the population of this name."""
        return next(one for one in self.populations if one.name == name)

    def receptor(self, name: str) -> Receptor:
        """Return the receptor of this name."""
        return next(one for one in self.receptors if one.name == name)

    def slices(self) -> dict[str, slice]:
        """Return where each population lies among all cells."""
        stops = accumulate(one.size for one in self.populations)
        return {
            one.name: slice(stop - one.size, stop)
            for one, stop in zip(self.populations, stops, strict=True)
        }

    def receptors_of(self, population: Population) -> list[Receptor]:
        """Return the receptors through which anything reaches a population."""
        used = {one.receptor for one in self.projections if one.target == population.name}
        used |= {one.receptor for one in self.inputs if population.name in one.amplitudes}
        return [one for one in self.receptors if one.name in used]

    def conductances_of(self, population: Population) -> list[Receptor]:
        """Return those of a population's receptors that are conductances."""
        return [one for one in self.receptors_of(population) if one.reversal is not None]

    def histograms(self) -> list[Histogram]:
        """Return a joint one for each population with up to two conductances, and else one each."""
        found = []
        for population in self.populations:
            own, prefix = self.conductances_of(population), population.prefix
            if len(own) > 2:
                found += [Histogram(f"{prefix}{one.name}_", population, (one,)) for one in own]
            elif own:
                found.append(Histogram(prefix, population, tuple(own)))
        return found

    def mean_input(self, projection: Projection) -> Any:
        """Return a target's summed weight, in units of the projection's; each one's, if listed."""
        source, target = self.population(projection.source), self.population(projection.target)
        share = {"any": 1, "same": 1 / source.groups, "other": 1 - 1 / source.groups}
        return projection.rule.mean_input(share[projection.groups] * source.size, target.size)

    def draw_in_degrees(
        self, index: int, seed: int, targets: Cells = NO_CELLS
    ) -> tuple[np.ndarray, np.random.Generator]:
        """Return how many sources each target of a projection chooses, and its stream.

        An in-degree that is a formula needs the `targets`.
        """
        one, rng = self.projections[index], stream(seed, Purpose.WIRING, index)
        assert isinstance(one.rule, InDegree | Probability)
        _, choices = self.population(one.target).partners(self.population(one.source), one.groups)
        return one.rule.degrees(rng, choices - one.skips_itself, one.skips_itself, targets), rng

    def tables(self) -> dict[str, Mapping[str, np.ndarray]]:
        """Return the columns that `as_json` leaves out, by the part that they belong to."""
        found = {f"cells_{one.name}": one.measured for one in self.populations if one.measured}
        found |= {f"spikes_{one.name}": one.spikes for one in self.populations if one.spikes}
        for place, link in enumerate(self.projections):
            if isinstance(link.rule, Listed):
                found[f"synapses_{place}"] = link.rule.table.columns()
        for place, stimulus in enumerate(self.inputs):
            if stimulus.waveform is not None:
                found[f"waveform_{place}"] = stimulus.waveform._asdict()
        return found

    def with_tables(self, tables: Mapping[str, Mapping[str, Any]]) -> "Blueprint":
        """Return it with the columns that `tables` gave."""
        projections, inputs = list(self.projections), list(self.inputs)
        for place, link in enumerate(projections):
            if columns := tables.get(f"synapses_{place}"):
                rule = Listed(columns["source"].size, SynapseTable(**columns))
                projections[place] = replace(link, rule=rule)
        for place, stimulus in enumerate(inputs):
            if columns := tables.get(f"waveform_{place}"):
                inputs[place] = replace(stimulus, waveform=Waveform(**columns))
        populations = [
            replace(
                one,
                measured=tables.get(f"cells_{one.name}", {}),
                spikes=tables.get(f"spikes_{one.name}", {}),
            )
            for one in self.populations
        ]
        return replace(
            self,
            populations=tuple(populations),
            projections=tuple(projections),
            inputs=tuple(inputs),
        )

    def as_json(self) -> str:
        """Return it as text for a file, without the columns of any table or waveform."""
        return _adapter().dump_json(self, exclude_defaults=True).decode()

    @staticmethod
    def from_json(text: str) -> "Blueprint":
        """Return what `as_json` gave."""
        return _adapter().validate_json(text)


@cache
def _adapter() -> TypeAdapter[Blueprint]:
    return TypeAdapter(Blueprint)
