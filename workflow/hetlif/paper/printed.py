"""What Ly (2015) prints. These values are compared with results, and never enter one."""

from typing import NamedTuple

REGIME_NAMES = {
    "noisy_rhythm": "Noisy rhythm",
    "asynchronous": "Asynchronous",
    "sharp_rhythm": "Sharp rhythm",
}
RHYTHMS = ("noisy_rhythm", "sharp_rhythm")

# The figure that shows each regime's range of rates, and the panel of Fig. 5 with its index.
RANGE_FIGURE = {"noisy_rhythm": "Fig. 2", "asynchronous": "Fig. 3", "sharp_rhythm": "Fig. 4"}
INDEX_PANEL = {"noisy_rhythm": "Fig. 5B", "asynchronous": "Fig. 5D", "sharp_rhythm": "Fig. 5F"}

# Whether the range of E rates rises (1) or falls (-1) with the correlation of q and theta.
TREND = {"noisy_rhythm": -1, "asynchronous": 1, "sharp_rhythm": -1}

# By what factor the range changes (Sec. 3.1), and how the paper puts it.
RANGE_FACTOR = {"asynchronous": (3, "about 3"), "sharp_rhythm": (10, "almost 10")}

# The text gives the correlations only as lying in (-1, 1). Our sweeps add ends at 0.99, where the
# range changes fastest, and no claim is judged on those.
LARGEST_CORRELATION = 0.9

# The reduced theory of its Sec. 2.6.
THEORY = "adiabatic"

LEAST_FANO_FACTOR = 0.8

# The value of both sigma_q and sigma_theta.
SIGMA = {"homogeneous": 0, "heterogeneous": 1}

TABLE_3_DURATION_S = 100
TABLE_3_ROUNDING_HZ = 0.05


class Rates(NamedTuple):
    """Statistics of one population's rates across its cells, in Hz."""

    mean: float
    min: float
    max: float
    range: float


# The paper rounds each range by itself, so some differ from max - min by 0.1.
TABLE_3 = {
    ("noisy_rhythm", "E", "heterogeneous"): Rates(12.8, 6.6, 23.0, 16.4),
    ("noisy_rhythm", "E", "homogeneous"): Rates(11.6, 10.3, 12.7, 2.5),
    ("asynchronous", "E", "heterogeneous"): Rates(7.7, 2.7, 14.2, 11.4),
    ("asynchronous", "E", "homogeneous"): Rates(7.4, 6.5, 8.2, 1.7),
    ("sharp_rhythm", "E", "heterogeneous"): Rates(34.1, 14.2, 64.0, 49.8),
    ("sharp_rhythm", "E", "homogeneous"): Rates(33.6, 32.1, 35.5, 3.5),
    ("noisy_rhythm", "I", "heterogeneous"): Rates(17.0, 15.9, 18.7, 2.8),
    ("noisy_rhythm", "I", "homogeneous"): Rates(16.1, 14.8, 17.4, 2.6),
    ("asynchronous", "I", "heterogeneous"): Rates(19.7, 18.5, 21.2, 2.7),
    ("asynchronous", "I", "homogeneous"): Rates(19.6, 17.9, 20.9, 3.0),
    ("sharp_rhythm", "I", "heterogeneous"): Rates(26.8, 17.4, 32.4, 15.0),
    ("sharp_rhythm", "I", "homogeneous"): Rates(26.0, 24.3, 27.9, 3.6),
}
