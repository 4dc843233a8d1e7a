"""The networks that the self-consistent theory applies to."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cells import values_of
from hetlif.networks.quantities import KEYED, UNLESS_GIVEN

# Any other quantity must be at its default, so one that is added later cannot be ignored.
_HANDLED = {"q", "theta", "tau_m", "tau_ref", "noise", "tau_noise", "offset", "current"}
_HANDLED |= {"rest", "reset", "capacitance", "g_leak", "noise_current"}
# These act only together with something that is refused.
_IDLE = {"group", "tau_adaptation", "slope", "peak"}


def unhandled(blueprint: Blueprint, cells: Mapping[Any, Any]) -> list[str]:
    """Name each feature of a network and its cells that the theory cannot take into account."""
    features, values = (
        ["an input that changes in time"] * blueprint.is_driven,
        values_of(blueprint, cells),
    )
    for one in blueprint.populations:
        features += [f"{one.kind} cells"] * (one.kind != "leaky")
        for key, quantity in KEYED.items():
            stem = quantity.stem
            is_used = stem in one.drawn_stems() or np.any(
                values[one.name][stem] != UNLESS_GIVEN[stem]
            )
            if is_used and stem not in _HANDLED | _IDLE:
                features.append(key)
    return list(dict.fromkeys(features))
