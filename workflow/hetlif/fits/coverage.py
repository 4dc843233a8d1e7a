"""How often a fit's intervals should hold the truth."""

import math

LEVEL = 0.9
SOUND_COVERAGE = (0.85, 0.95)


def is_unsound(coverage: float, held_out: int) -> bool:
    """Say whether a coverage is outside the sound ones, and two standard errors from the level."""
    lowest, highest = SOUND_COVERAGE
    chance = 2 * math.sqrt(LEVEL * (1 - LEVEL) / held_out)
    return not lowest <= coverage <= highest and abs(coverage - LEVEL) > chance
