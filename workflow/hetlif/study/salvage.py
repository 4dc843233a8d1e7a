"""Going on with a study that has errors, so that one check finds them all."""

from collections.abc import Mapping
from typing import Any

from hetlif.checked import Problems, SettingError, plain_word
from hetlif.networks.parameters import Simulation
from hetlif.study.schema import StudyFile

# A sweep or a fit names the entries of these.
_NAMED = ("regimes", "networks", "cells", "synapses")


def sound_part(content: Mapping[str, Any], problems: Problems) -> StudyFile:
    """Return the study without the keys that are refused, and note why they are."""
    while True:
        try:
            return StudyFile(**content)
        except SettingError as error:
            problems += error.problems
            rest = content
            for one in error.problems:
                keys = (*one.keys, *one.unknown)
                # A sweep loses only the refused key. Any other entry is dropped whole.
                depth = 3 if keys[:1] == ("sweeps",) else 2
                rest = _without(rest, keys[:depth])
            rest = {"study": "study", **rest}  # in case its name was dropped
            if rest == content:
                problems.refuse()
            content = rest


def first_causes(problems: Problems) -> Problems:
    """Leave out the problems of sweeps and fits that only echo another.

    A sweep that names a refused table would say that it is not defined, for example.
    """
    lost = [one.keys[1] for one in problems if one.keys[1:] and one.keys[0] in _NAMED]
    echoes = [f"{name!r} is not defined" for name in (*lost, *map(plain_word, lost))]
    if any(one.keys[:1] == ("simulation",) for one in problems):
        echoes += Simulation.model_fields
    if any(not one.keys or ".".join(one.keys) in _NAMED for one in problems):
        echoes.append("is not defined. None is defined")
    return Problems(
        one
        for one in problems
        if one.keys[:1] not in (("sweeps",), ("fits",))
        or "simulation" in one.keys
        or not any(echo in one.text for echo in echoes)
    )


def _without(content: Mapping[str, Any], keys: tuple[str, ...]) -> Mapping[str, Any]:
    if not keys or keys[0] not in content:
        return content
    if keys[1:] and isinstance(content[keys[0]], Mapping):
        return {**content, keys[0]: _without(content[keys[0]], keys[1:])}
    return {key: value for key, value in content.items() if key != keys[0]}
