"""Warnings as values: a code and its numbers, which become a sentence here and nowhere else.

A dataset keeps the sentences in `attrs["warnings"]`, a line each, and their values beside them.
No simulation's cache key holds the wording, so rewording a warning costs no simulation.
"""

import json
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import xarray as xr


class Severity(IntEnum):
    """What a warning means for the result."""

    CAUTION = 0
    PARTLY_NAN = 1
    NO_RESULT = 2


_NO_RATES = "the {theory} gives NaN for {population} cells: "
_NO_CAUSES = "the {population} cells' causes are NaN{where}: "
_NO_SOLUTION = "the {theory} gives NaN: "
# A sweep names its points at {where}, or else in a sentence of their own.
_WORDING = {
    Severity.CAUTION: {
        "prose": "{text}",
        "rounded": "a {what} of {asked_ms:.6g} ms runs as {run_ms:.6g} ms, as forward Euler counts "
        "whole steps. Use method: second_order, or a dt_ms that divides it.",
        "rounded_jump": "a {what} of {asked_ms:.6g} ms runs as {run_ms:.6g} ms, as a jump takes "
        "whole steps, and one at least. Use a dt_ms that divides it.",
        "instant_jump": "a {what} of 0 runs as {run_ms:.6g} ms, as a jump takes one step at least. "
        "Give it a delay_ms of one step or more.",
        "runaway": "the network ran away{where}: its {population} cells fire at {limit_hz:g} Hz or "
        "more, or are refractory for half of the time. Weaken the excitation, or strengthen the "
        "inhibition.",
        "silent": "the {population} cells are silent (below {limit_hz:g} Hz){where}. Their range "
        "and SD say nothing about heterogeneity.",
        "draws_refused": "{count} of {draws} draws from the priors could not be simulated, and "
        "were left out; the first: {first}",
        "draws_warned": "{count} of {draws} draws from the priors gave a warning; the first: "
        "{first}",
    },
    Severity.PARTLY_NAN: {
        "no_cycle": "gains and phases are NaN, as the run holds no whole cycle of "
        "the sine of {hz:g} Hz",
        "no_sine": "gains and phases are NaN for those {population} cells that no sine reaches "
        "directly, and for their population, as they have no amplitude to divide by. Their PSTH "
        "shows how they follow",
        "unlike_sines": "the {population} cells' gains and phases are NaN, as their sines differ "
        "in frequency or in the kind of input. Give them one sine at a time",
        "unlike_gains": "the {population} cells' gains are NaN, as the unit of their sine differs "
        "between the points. Give each unit a sweep of its own.",
        "copies": "the {population} cells fire alike in every realization{where}, as they do "
        "without noise and from a fixed start_mv. Such copies count as one, so standard errors and "
        "the SD without counting noise are NaN. Add noise, or let start_mv be drawn.",
        "few_cycles": "the run holds too few repeats of the sine for a gain{where}. Gains and "
        "phases are NaN. Use more cycles or realizations.",
        "one_realization": "Fano factors, count correlations and autocorrelations are NaN{where}. "
        "One realization cannot tell the noise from the response to a stimulus. Use 3 or more.",
        "few_spikes": "there are too few spikes or windows for some ISI CVs, Fano factors or count "
        "correlations{where}. Those are NaN. Use longer realizations, or more of them.",
        "unpooled": "some ISI CVs, Fano factors or count correlations are NaN{where}. Release 0.2 "
        "stored estimates that a short run or a stimulus biases. Simulate again.",
        "causes_one_repeat": _NO_CAUSES + "it takes two realizations that differ to tell counting "
        "noise from real differences. Use 2 or more, with noise or a drawn start_mv.",
        "causes_few_cells": _NO_CAUSES + "they are too few to learn from. Use {least} or more.",
        "causes_no_spread": _NO_CAUSES + "their rates differ by no more than counting noise, so "
        "there is nothing to explain. A longer run would show smaller differences.",
        "causes_few_spikes": _NO_CAUSES + "they fire too few spikes, so counting noise hides most "
        "of their differences. Simulate at least {factor} times as long.",
        "causes_unexplained": _NO_CAUSES + "their own quantities and mean inputs explain under "
        "{least:.0%} of the variance of their rates. More cells may help, unless the rates rest "
        "on something else, such as the timing of spikes.",
        "causes_unsure": "the {population} cells' shares are NaN{where}: one has a standard error "
        "of {error:.1%}, as happens where correlated causes nearly cancel. Simulate longer, or "
        "with more cells.",
        "causes_tangled": _NO_CAUSES + "{cause} follows almost exactly from their other "
        "quantities, so no cell shows what it does alone. Weaken the correlation, or write it as "
        "an expression of the others.",
        "weak_noise": _NO_RATES + "their noise is weak beside the changes of their conductances, "
        "so spikes depend on how fast these change, which a density does not tell. Use the "
        "simulated rates, or the theory population_driven",
        "fast_conductances": _NO_RATES + "it freezes their conductances, but single spikes make "
        "these flicker faster than the membrane can follow. Use the simulated rates, or the theory "
        "self_consistent",
        "missed_spikes": _NO_RATES + "it is in continuous time, but with white noise the run's "
        "Euler steps miss about {share:.0%} of the spikes. Simulate with method: second_order",
        "unequal_inputs": _NO_RATES + "it gives all of them one conductance density, but each has "
        "few inputs, and these differ. That would put their rates off by about {error_hz:.2f} Hz. "
        "Use the simulated rates, or give each cell more inputs",
        "few_inputs": _NO_SOLUTION + "with {wiring} wiring it needs {fewest:.3g} inputs of each "
        "kind, but a cell has only {count:.3g} {source}. Use the theory quasi_static, or give each "
        "cell more inputs",
        "sharp_rates": _NO_SOLUTION + "rates change too sharply with q and theta for its nodes, so "
        "cells would be off by {error_hz:.2g} Hz or more. Raise refinement in solve_population",
        "fast_rates": _NO_SOLUTION + "cells fire at {rate_hz:.0f} Hz or more, faster than its step "
        "can follow. Raise tau_ref_ms, or refinement in solve_population",
        "no_fixed_point": _NO_SOLUTION + "it finds no fixed point from at least one start, as the "
        "rates grow without bound or keep changing. Use the simulated rates",
        "many_fixed_points": _NO_SOLUTION + "it finds more than one fixed point, with mean rates "
        "of {one_hz:.3g} and {other_hz:.3g} Hz over all cells. Which one the network takes depends "
        "on its start. Use the simulated rates",
        "fragile_fixed_point": _NO_SOLUTION + "its fixed point is lost once it allows for the "
        "timing of the spikes that cells hear. Use the simulated rates",
        "large_events": _NO_RATES + "it takes their input for many small events, but one moves v "
        "by about {share:.0%} of the way from reset to threshold. Use the simulated rates",
        "slow_input": _NO_RATES + "their noise is slower than their membranes, where its rates "
        "are too high. Use the simulated rates",
        "rare_spikes": _NO_RATES + "their thresholds lie {distance:.1f} SDs above their mean "
        "voltages, too far for what it knows of filtered noise. Use the simulated rates",
        "timed_input": _NO_RATES + "their sources fire so regularly, or so much together, that it "
        "cannot tell the {measure} of their rates. Use the simulated rates",
        "unstable": _NO_RATES + "it takes the rates for steady, but feedback is strong enough to "
        "start a rhythm or bursts. Use the simulated rates",
        "failed_source": _NO_RATES + "their input rests on the {source} cells, for which it fails. "
        "Use the simulated rates",
        "lockstep": _NO_SOLUTION + "it takes cells to fire independently, but the simulated ones "
        "fire in lockstep. Use the simulated rates",
        "bursts": _NO_SOLUTION + "its network is infinite, but the simulated one has the slow "
        "swings or bursts of a finite one. Use the theory quasi_static or population_driven",
        "large_bursts": _NO_SOLUTION + "it takes the rates for steady, but the simulated ones come "
        "in bursts. Use the simulated rates",
        "unmatched": "no {by} from {within} was found to give a mean {population} rate of "
        "{to_hz:g} Hz, so matched and the statistics are NaN. The best, {value:.4g}, gave "
        "{rate_hz:.4g} Hz. Move the range until its ends lie well on either side of that rate, or "
        "lengthen the runs; a rate that jumps past it cannot be matched",
        "uncovered": "{parameter} has no estimate, as its {level:.0%} intervals held the truth in "
        "only {coverage:.0%} of held-out simulations. Raise draws, or free fewer parameters.",
    },
    Severity.NO_RESULT: {
        "overloaded": "the step is too long for the conductances or jumps that the cells get"
        "{where}, so the rates are NaN. Lower dt_ms, or use method: second_order if you do not.",
        "inadequate": "Inadequate fit: the model cannot give such data, so there are no "
        "estimates. Largest misses: {misses}. Free more parameters, or change the conditions.",
    },
}
_SEVERITIES = {code: severity for severity, codes in _WORDING.items() for code in codes}


class Note(NamedTuple):
    """A warning. `str` gives its sentence, and `Note(*...)` takes it back from JSON."""

    code: str
    values: Mapping[str, Any]
    subject: str = ""  # the sweep or the fit
    where: str = ""  # the points of a sweep
    numbers_vary: bool = False  # between those points

    @property
    def severity(self) -> Severity:
        """What it means for the result."""
        return _SEVERITIES[self.code]

    @property
    def kind(self) -> tuple[str, ...]:
        """What warnings share if they differ only in their numbers: the code, and their words."""
        return self.code, *(value for value in self.values.values() if isinstance(value, str))

    def about(self, **names: str) -> "Note":
        """Return it with more of the names that its wording takes."""
        return self._replace(values={**self.values, **names})

    def __str__(self) -> str:
        wording = _WORDING[self.severity][self.code]
        text = wording.format(**self.values, where=self.where)
        if self.where and "{where}" not in wording:
            first = "; the numbers are the first one's" if self.numbers_vary else ""
            text = f"{text.rstrip('.')}. This is so{self.where}{first}."
        return " ".join((f"{self.subject}: {text}" if self.subject else text).splitlines())


def note(code: str, **values: Any) -> Note:
    """Return the warning of this code, with the numbers and names that its wording takes."""
    return Note(code, values)


def as_note(warning: Note | str) -> Note:
    """Return a warning as a value. A table's reader, or an old file, gives only a sentence."""
    return warning if isinstance(warning, Note) else note("prose", text=warning)


def notes_of(dataset: "xr.Dataset | xr.DataArray") -> list[Note]:
    """Return a dataset's warnings. One with no value, or an unknown code, stays its sentence."""
    stored = json.loads(dataset.attrs.get("warning_values", "{}"))
    return [
        Note(*stored[line]) if line in stored and stored[line][0] in _SEVERITIES else as_note(line)
        for line in dataset.attrs.get("warnings", "").splitlines()
    ]


def note_attrs(warnings: Iterable[Note | str]) -> dict[str, str]:
    """Return the attributes that keep these warnings, each once."""
    notes = {str(one): one for one in map(as_note, warnings)}
    attrs = {"warnings": "\n".join(notes), "warning_values": json.dumps(notes, default=float)}
    return attrs if notes else {}


def with_notes(dataset: "xr.Dataset", more: Iterable[Note | str]) -> "xr.Dataset":
    """Return the dataset with these warnings after its own."""
    return dataset.assign_attrs(note_attrs([*notes_of(dataset), *more]))
