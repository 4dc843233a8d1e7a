"""The usual rivals of any network. In each, the recorded cells differ in one way.

What the network draws for those cells is levelled: every cell gets the typical value. What was
measured, or what the fit's own parameters set, stays in every rival. Only `identical` also levels a
spread that is free.
"""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any, NamedTuple

from hetlif.checked import SettingError
from hetlif.fits.planning.differences import (
    VOLTAGES,
    WIRING,
    Place,
    Stated,
    can_spread,
    drawn_places,
    given_places,
    kind_of,
    name_of,
    values_by_place,
    voltage_scale,
)
from hetlif.fits.planning.models import Model
from hetlif.fits.planning.priors import ADDED_INPUT, FOLLOWING, REDRAWN, SKEW, populations_of
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.quantities import is_trait, key_of

IDENTICAL = "identical"
# Each rival's quantity, and why a network may have none that can be spread.
_USUAL = {
    "wiring": (WIRING, "the cells have no synapses with an in-degree"),
    "thresholds": ("theta", "the cells have no threshold"),
    "inputs": ("offset", "the cells take no constant input"),
    "noise": ("noise", "the cells have no noise"),
    "strengths": ("q", "the cells have no synaptic input"),
}
# A spread starts above 0, where it would be `identical`, and ends near what cells can be. For a
# voltage these multiply its `voltage_scale`, and for what the network draws, its own spread.
_OF_A_VOLTAGE, _CV, _OF_ITS_OWN = (0.02, 1.0), (0.02, 0.8), (0.1, 1.5)
# Shares past 0 and 1 count as those, so that fixed resets and following ones are both common.
_FOLLOWING, _SKEW, _REDRAWN = [-0.25, 1.25], [-0.5, 0.5], [0, 0.8]
_SIZE = "spread of the rival"


class Usual(NamedTuple):
    """The usual rivals, why others are `left_out`, and the differences that all of them keep."""

    models: dict[str, Model]
    left_out: dict[str, str]
    kept: list[str]


def with_added_input(model: Model) -> Model:
    """Let each condition choose a constant input to its recorded cells, unless the fit sets one."""
    specification = deepcopy(model.specification)
    names = populations_of(specification)
    for condition, point, stated in zip(
        specification["conditions"], model.points, model.stated, strict=True
    ):
        blueprint = point.network.blueprint
        of_cells = [name for name in names if not blueprint.population(name).is_source]
        if of_cells and stated.input.isdisjoint(names):
            reach = voltage_scale(blueprint, of_cells, noise_sds=2)
            condition["free"][ADDED_INPUT] = [-reach, reach]
    return model._replace(specification=specification)


def usual_rivals(model: Model, may_redraw: bool) -> Usual:
    """Return counting noise alone, and each way in which the model's recorded cells can differ."""
    names = populations_of(model.specification)
    conditions = [(x.network.blueprint, y) for x, y in zip(model.points, model.stated, strict=True)]
    if any(blueprint.population(x).is_source for blueprint, _ in conditions for x in names):
        raise SettingError(
            ("population",),
            "spike sources have no usual rivals. Name cells, or rivals of your own.",
        )
    wanted = dict(_USUAL)
    for blueprint, stated in conditions:
        for stem in _own_stems(blueprint, stated, names):
            name = f"trait {key_of(stem)}" if key_of(stem) in (IDENTICAL, *_USUAL) else key_of(stem)
            wanted[name] = stem, "the cells do not have it, or it is 0"

    models, left_out = {IDENTICAL: _levelled(model, keeps_free=False)}, {}
    for name, (kind, if_lacking) in wanted.items():
        places = [_places_of(blueprint, names, kind) for blueprint, _ in conditions]
        if any(_is_given(*condition, names, kind) for condition in conditions):
            left_out[name] = "the fit or the network says how that differs"
        elif not all(places):
            left_out[name] = if_lacking
        else:
            models[name] = _with_spread(model, kind, places)
            if may_redraw and kind != WIRING:
                models[name].specification["free"][REDRAWN] = _REDRAWN
    if len(models) == 1:
        reasons = "; ".join(f"{name}: {reason}" for name, reason in left_out.items())
        raise SettingError(("rivals",), f"no usual one is left ({reasons}). Name your own.")
    kept = {name for condition in conditions for name in _kept(*condition, names)}
    return Usual(models, left_out, sorted(kept))


def _own_stems(blueprint: Blueprint, stated: Stated, names: list[str]) -> list[str]:
    """Return the traits, and any other quantity that the network draws, beside the usual ones."""
    usual = {kind for kind, _ in _USUAL.values()}
    drawn, given = drawn_places(blueprint), given_places(blueprint) | stated.fixed | stated.free
    return sorted(
        {
            stem
            for (name, stem), _ in values_by_place(blueprint)
            if name in names and kind_of(stem) not in usual and (name, stem) not in given
            if is_trait(stem) or (name, stem) in drawn
        }
    )


def _is_given(blueprint: Blueprint, stated: Stated, names: list[str], kind: str) -> bool:
    given = given_places(blueprint) | stated.fixed | stated.free
    return any(name in names and kind_of(stem) == kind for name, stem in given)


def _places_of(blueprint: Blueprint, names: list[str], kind: str) -> list[Place]:
    """Return where a rival's spread goes. The network's own distribution serves for any kind."""
    is_usual = kind in {usual for usual, _ in _USUAL.values()}
    own = set() if is_usual else drawn_places(blueprint)
    return [
        place
        for place in dict(values_by_place(blueprint))
        if place[0] in names and kind_of(place[1]) == kind
        if place in own or can_spread(blueprint, place)
    ]


def _kept(blueprint: Blueprint, stated: Stated, names: list[str]) -> Iterator[str]:
    """Yield what still differs between cells once they are levelled."""
    for place in drawn_places(blueprint) & stated.fixed:
        if place[0] in names:
            yield name_of(blueprint, place)
    for name in names:
        population = blueprint.population(name)
        by_index = [x for x, one in population.formulas().items() if one.uses_place]
        for stem in (*population.measured, *by_index):
            yield name_of(blueprint, (name, stem))


def _levelled(model: Model, keeps_free: bool) -> Model:
    specification = deepcopy(model.specification)
    names = populations_of(specification)
    for condition, point, stated in zip(
        specification["conditions"], model.points, model.stated, strict=True
    ):
        kept = stated.fixed | stated.free if keeps_free else stated.fixed - stated.free
        places = drawn_places(point.network.blueprint) - kept
        condition["levelled"] = sorted([name, stem] for name, stem in places if name in names)
    return model._replace(specification=specification)


def _with_spread(model: Model, kind: str, places: list[list[Place]]) -> Model:
    """Return the rival whose cells differ in this kind, at these places of each condition."""
    rival = _levelled(model, keeps_free=True)
    specification = rival.specification
    blueprints = [point.network.blueprint for point in model.points]
    is_usual = kind in {usual for usual, _ in _USUAL.values()}
    is_own = not is_usual and all(
        set(own) <= drawn_places(x) for x, own in zip(blueprints, places, strict=True)
    )
    for condition, own in zip(specification["conditions"], places, strict=True):
        condition["spreads"] = {_SIZE: [list(place) for place in own]}
        if is_own:
            condition["levelled"] = [x for x in condition["levelled"] if tuple(x) not in own]

    free: dict[str, Any] = {_SIZE: list(_OF_ITS_OWN if is_own else _CV)}
    if kind in VOLTAGES:
        scale = max(voltage_scale(x, populations_of(specification)) for x in blueprints)
        free = {_SIZE: [scale * bound for bound in _OF_A_VOLTAGE], SKEW: _SKEW}
    if kind == "theta":
        free[FOLLOWING] = _FOLLOWING
    specification["free"] |= free
    specification["squared"] = [] if is_own else [_SIZE]
    return rival


def left_out_lines(left_out: Mapping[str, str]) -> list[str]:
    """Return a sentence for each rival that is left out."""
    return [f"The rival {name} is left out, as {reason}." for name, reason in left_out.items()]
