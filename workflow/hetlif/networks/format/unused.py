"""A parameter that nothing uses may stand in a network file, but setting it is a mistake."""

from collections.abc import Mapping
from typing import Any

from hetlif.errors import InputError


def refuse_unused(content: Mapping[str, Any], name: str) -> None:
    """Refuse to set a parameter that no expression of a file's content names."""
    if name in content["unused"]:
        raise InputError(
            f"nothing in the network uses the parameter {name}, so setting it has no effect. Use "
            "it in the network, or leave it as it is."
        )
