"""The usual explanations of a spread of rates in the paper's network."""

from hetlif.fits.planning.priors import REDRAWN
from hetlif.fits.planning.schema import Rival

# So far either way may a rival move a condition's bias, to match its mean rate.
BIAS_REACH = 3.0
# Each starts well above 0, where it would be `identical`, and ends near what cells can be.
_SPREADS = {
    "wiring": ("cv_in_degree", "cv_in_degree", [0.05, 0.8]),
    "thresholds": ("sigma_theta", "sigma_theta_i", [0.3, 4.5]),
    "inputs": ("sd_offset_e", "sd_offset_i", [0.05, 1.5]),
    "noise": ("cv_noise_e", "cv_noise_i", [0.03, 0.6]),
    "strengths": ("sigma_q", "sigma_q_i", [0.2, 2.0]),
}
_REDRAWN = {REDRAWN: [0, 0.8]}


def usual_rivals(population: str, may_redraw: bool) -> dict[str, Rival]:
    """Return counting noise alone, and each way in which the recorded cells may differ."""
    rivals = {"identical": Rival()}
    for name, (of_e, of_i, bounds) in _SPREADS.items():
        changing = _REDRAWN if may_redraw and name != "wiring" else {}
        rivals[name] = Rival(free={of_i if population == "i" else of_e: bounds} | changing)
    return rivals
