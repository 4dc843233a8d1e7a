"""Units, as tables and libraries spell them."""

_SPELLINGS = {
    "V": "v volt volts",
    "mV": "mv millivolt millivolts",
    "uV": "uv \N{GREEK SMALL LETTER MU}v",
    "s": "s sec secs second seconds",
    "ms": "ms msec millisecond milliseconds",
    "us": "us \N{GREEK SMALL LETTER MU}s usec microsecond",
    "min": "min minute minutes",
    "Hz": "hz 1/s s-1 s^-1 /s sp/s spk/s spikes/s spikes/sec spike/s spks/s sps 1/sec /sec sec-1 "
    "hertz spikespersecond spikespersec persecond imp/s ap/s aps/s events/s",
    "kHz": "khz 1/ms spikes/ms",
    "spikes": "spikes counts",
    "pA": "pa picoampere",
    "nA": "na",
    "pS": "ps",
    "nS": "ns nanosiemens",
    "pF": "pf picofarad",
    "MOhm": "mohm mohms m\N{GREEK SMALL LETTER OMEGA}",
    "%": "% percent",
    "1": "a.u. a.u au arb. unitless dimensionless ratio norm. normalized normalised index id #",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0}


def unit_named(word: str) -> str | None:
    """Return the unit that a word spells, if it is known. "1" means that there is none."""
    return _UNITS.get(word.casefold().replace("\N{MINUS SIGN}", "-").replace(" ", ""))
