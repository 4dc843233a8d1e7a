"""The correlations among a population's quantities and traits, as a Blueprint has them."""

from collections.abc import Collection
from dataclasses import replace

from hetlif.checked import SettingError, within
from hetlif.errors import suggestion
from hetlif.networks.blueprint import Population, Tie
from hetlif.networks.cells import fixed_values
from hetlif.networks.format.entry import Entry
from hetlif.networks.format.keys import CELL_KEYS, entry_name
from hetlif.networks.joint_pairing import can_hold
from hetlif.networks.quantities import key_of, stem_of


def ties_of(entry: Entry, traits: Collection[str]) -> tuple[Tie, ...]:
    """Return a population's correlations."""
    found: list[Tie] = []
    for place, keys in enumerate(entry.keys.get("correlations", [])):
        with within("correlations", entry_name(place)):
            one, known = entry.part(keys), [*traits, *CELL_KEYS]
            for name in keys["between"]:
                if name not in known:
                    problem = f"{name[:40]!r} is no quantity or trait. {suggestion(name, known)}"
                    one.refuse("between", problem)
            first, second = map(stem_of, keys["between"])
            if first == second:
                one.refuse("between", f"names {key_of(first)} twice. Name two quantities.")
            if any({first, second} == {tie.first, tie.second} for tie in found):
                one.refuse("between", "this pair has an earlier correlation. Keep one.")
            value = None if keys["value"] is None else one.number("value", -1, 1)
            found.append(Tie(first, second, value, keys.get("pairing", "reorder")))
    return tuple(found)


def keeping_rows(population: Population) -> Population:
    """Return it with each correlation of a drawn and a measured quantity dealing out the drawn one.

    Moving a table's rows would part its cells from their synapses and groups, and undo earlier
    correlations. Only rows that are picked at random, for a lone correlation, are free to move.
    """
    are_the_cells = any(column.size == population.size for column in population.measured.values())
    if not are_the_cells and len(population.correlations) < 2:
        return population
    ties = []
    for tie in population.correlations:
        is_drawn = tie.first not in population.measured and tie.first not in population.formulas()
        if is_drawn and tie.second in population.measured:
            ties.append(tie._replace(first=tie.second, second=tie.first))
        else:
            ties.append(tie)
    return replace(population, correlations=tuple(ties))


def check_ties(population: Population) -> None:
    """Refuse correlations that no order of the population's values can give."""
    if not population.correlations:
        return
    formulas = population.formulas()
    placed = formulas.keys() & fixed_values(population).keys()
    for place, tie in enumerate(population.correlations):
        with within("correlations", entry_name(place)):
            _check_tie(population, tie, placed)
    asked = [tie for tie in population.correlations if tie.correlation is not None]
    if population.ties_are_a_chain or not asked:
        return
    stems = sorted({stem for tie in asked for stem in tie[:2]})
    wanted = {(stems.index(x.first), stems.index(x.second)): x.correlation or 0.0 for x in asked}
    if not can_hold(wanted, len(stems)):
        raise SettingError(
            ("correlations",),
            f"no cells can have {', '.join(f'{tie.correlation:g}' for tie in asked)} together, as "
            "two strong correlations with one quantity settle much of the third. Weaken them, or "
            "leave one out.",
        )


def _check_tie(population: Population, tie: Tie, placed: Collection[str]) -> None:
    """`placed` are the formulas that rest on nothing drawn, such as index / size."""
    formulas, is_chain = population.formulas(), population.ties_are_a_chain
    differing = {*population.drawn_stems(), *population.measured, *placed}
    for stem in (tie.first, tie.second):
        if stem in formulas and stem not in placed:
            raise SettingError(
                ("between",),
                f"{key_of(stem)} follows from {formulas[stem].text}, so it cannot be dealt out "
                "anew. Correlate what it follows from.",
            )
        if tie.correlation and stem not in differing:
            raise SettingError(
                ("value",),
                f"{tie.correlation:g} is undefined while {key_of(stem)} is the same in every "
                f"cell. Give {key_of(stem)} a spread, or make the correlation 0.",
            )
    staying = {*placed, *population.measured}
    if not is_chain and tie.first in staying and tie.second in staying:
        raise SettingError(
            ("between",),
            "neither of these is drawn, so they keep their order in this set of correlations. "
            "Draw one of them, or leave this pair out.",
        )
    if tie.pairing == "transform" and population.measured:
        raise SettingError(("pairing",), "measured cells are only ever reordered. Leave it out.")
    if tie.pairing == "transform" and not is_chain:
        raise SettingError(
            ("pairing",),
            "a transform needs every correlation's second quantity to be drawn, and in no earlier "
            "one. Leave it out.",
        )
