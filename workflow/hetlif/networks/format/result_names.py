"""Refuses populations and receptors whose names would give two results one name.

Beside a population `e`, one called `corrected_e` would claim `sd_corrected_e` for its plain SD.
"""

from collections.abc import Iterator

from hetlif.checked import SettingError
from hetlif.measures import MEASURES, STATISTICS
from hetlif.networks.blueprint import Blueprint, Population, suffix_of
from hetlif.networks.quantities import is_trait, key_of

# What a run holds of each population, from which its measures are made.
_RECORDED = (
    "rate",
    "rate_trace",
    "raster_rate",
    "pair_correlation",
    "spectrum",
    "count",
    "isi_edges",
    "isi_sums",
    "psth",
    "response_cos",
    "response_sin",
)
# What `causes` finds for each.
_OF_CAUSES = (
    *("explained", "share", "slope", "correlation_effect", "wiring", "surface"),
    *("first_cause", "second_cause"),
)
# A population's name follows each of these, and then perhaps one of the endings.
_MEASURES = (
    *_RECORDED,
    *_OF_CAUSES,
    *(stem for stem, one in MEASURES.items() if one.of != "network"),
)
_ENDINGS = ("", "_se", "_sd", "_pull", "_ci")
# These stand alone for a population called e.
_BARE_FOR_E = (
    *("cell", "euler_load", "correlation_reached", "predicted_rate", "predicted_cell_rate"),
    *("slope_q", "slope_theta"),
    *(f"predicted_{statistic}" for statistic in STATISTICS),
)
_OF_A_QUANTITY = ("", "cell_mean_", "cell_sd_", "rate_correlation_")
_OF_A_RECEPTOR = ("g", "trace_g", "mean_g", "marginal", "centre", "conductance_sum")
# Those of the whole network's results that begin as a population's do.
_OF_THE_NETWORK = (
    *("cell_rate", "cell_spectrum", "mean_cell_spectrum", "count_window", "fano_factor"),
    "psth_time",
)


def check_names(blueprint: Blueprint) -> None:
    """Refuse a population or a receptor that claims the name of another's result."""
    owners = dict.fromkeys(_OF_THE_NETWORK, "the whole network")
    for section, part, names in result_names(blueprint):
        if taken := names & owners.keys():
            name = min(taken)
            raise SettingError(
                (section, part),
                f"one of its results would be called {name}, as one of {owners[name]} is. "
                "Rename it.",
            )
        owners |= dict.fromkeys(names, f"the {section.removesuffix('s')} {part}")


def result_names(blueprint: Blueprint) -> Iterator[tuple[str, str, set[str]]]:
    """Yield the section and the name of each part, and the names that its results can have."""
    for receptor in blueprint.receptors:
        yield "receptors", receptor.name, {f"{stem}_{receptor.name}" for stem in _OF_A_RECEPTOR}
    for population in blueprint.populations:
        yield "populations", population.name, _of_population(population)


def _of_population(population: Population) -> set[str]:
    name = population.name
    measures = {f"{stem}_{name}{ending}" for stem in _MEASURES for ending in _ENDINGS}
    bare = {stem + suffix_of(name) for stem in _BARE_FOR_E}
    names = measures | bare
    for stem, variable in population.variables.items():
        own = {start + variable.name for start in _OF_A_QUANTITY}
        if is_trait(stem) and (taken := own & names):
            raise SettingError(
                ("populations", name, "traits", key_of(stem)),
                f"would be stored as {min(taken)}, which is another result's name. Rename it.",
            )
        names |= own
    return names
