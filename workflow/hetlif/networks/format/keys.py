"""What both the checks of a network file's keys and their translation must know."""

from hetlif.networks.quantities import KEYED

# A cell's group follows from its population's `groups`.
CELL_KEYS = {key: quantity for key, quantity in KEYED.items() if key != "group"}
WEIGHT_KEYS = ("weight_mv", "weight_pa", "weight_ns")
COURSE_KEYS = ("step", "sine", "waveform")


def entry_name(place: int) -> str:
    """Return how a message names an entry of a list."""
    return f"#{place + 1}"
