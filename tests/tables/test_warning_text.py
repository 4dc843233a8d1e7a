"""One cause is said once, and nothing that it strikes goes unnamed."""

from hetlif.notes import note
from hetlif.tables.warning_text import gravest_first


def weak(sweep, theory, population="I"):
    found = note("weak_noise", theory=f"{theory} theory", population=population)
    return found._replace(subject=f"sweep {sweep}", where=" at all 9 points")


def test_a_cause_is_told_once_for_all_sweeps_theories_and_populations():
    found = [weak(sweep, theory) for sweep in "ab" for theory in ("one", "other")]
    (text,) = gravest_first([*found, weak("c", "one", "PV"), *found])
    assert text.startswith(str(found[0]))
    assert "also affects the other theory; sweep b; the PV cells; sweep c." in text


def test_other_causes_stay_apart_and_the_gravest_comes_first():
    delays = [note("rounded", what="delay", asked_ms=asked, run_ms=1) for asked in (0.9, 1.1)]
    hold = note("rounded", what="refractory period", asked_ms=0.9, run_ms=1)
    found = ["one thing", "another", *delays, hold, weak("a", "one"), note("overloaded")]
    assert gravest_first(found) == list(map(str, [found[-1], found[-2], *found[:-2]]))
