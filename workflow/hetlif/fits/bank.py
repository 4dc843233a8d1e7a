"""A bank: networks of a model, and what a recording would measure of their cells."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.stats import qmc

from hetlif.analysis.trains import FOR_POOLING, MEASURES, measures_of
from hetlif.errors import InputError
from hetlif.fits.changed_cells import changed
from hetlif.fits.planning.priors import (
    CHANGES,
    Specification,
    nuisances_of,
    parameters_at,
    priors_of,
)
from hetlif.metadata import label, provenance
from hetlif.networks.streams import Purpose, stream
from hetlif.notes import notes_of
from hetlif.study.networks import Tables, network_of
from hetlif.study.route import Request, on_cores, run_points

# Count correlations are taken in groups of so many cells, so that any recording has whole groups.
GROUP = 16
_QUARTERS = 4


def simulate_bank(
    specification: Specification,
    tables: Tables,
    parts: Sequence[range],
    cores: int = 1,
    progress: bool | None = False,
    device: str = "cpu",
) -> Iterator[xr.Dataset]:
    """Simulate each part's draws from the priors, counted from 0, and yield its dataset.

    Draw k takes the k-th point of a scrambled Sobol sequence, and a network and nuisances of its
    own, so it is the same in whichever part it is made.
    """
    count = len(priors_of(specification))
    sobol = qmc.Sobol(max(count, 1), seed=specification["seed"])
    points = sobol.random_base2(max((x[-1] for x in parts), default=0).bit_length()).tolist()

    def shares(draw: int) -> list[float]:
        rng = np.random.default_rng(_seed(specification, draw))
        return points[draw][:count] + _nuisance_shares(rng, len(nuisances_of(specification)))

    drawn = [{draw: shares(draw) for draw in part} for part in parts]
    return simulate_draws(specification, tables, drawn, cores, progress, device)


def _nuisance_shares(rng: np.random.Generator, count: int) -> list[float]:
    """Return the share of its largest value that each nuisance has in one network.

    Each is present with one chance, sqrt(U), and is then uniform. So the bank has networks with
    few nuisances too. If all had many, the free spreads of cells with none would come out low.
    """
    return (rng.random(count) * (rng.random(count) < math.sqrt(rng.random()))).tolist()


def simulate_draws(
    specification: Specification,
    tables: Tables,
    parts: Sequence[Mapping[int, Sequence[float]]],
    cores: int = 1,
    progress: bool | None = False,
    device: str = "cpu",
) -> Iterator[xr.Dataset]:
    """Simulate draws, given each one's shares by its number, and yield each part's dataset.

    A dataset has `share` on (draw, setting), and the `MEASURES` on (draw, condition, cell), with
    the cells in a random order. `slow_fano` is the Fano factor of counts over seconds. `problem`
    holds any warning, or why the draw was refused: its measures are then NaN.
    """
    requests = [
        one._replace(record=["spikes"])
        for part in parts
        for draw, shares in part.items()
        for one in requests_of(specification, tables, draw, shares)
    ]
    work = partial(_outcome, specification["cells"])
    outcomes = on_cores(work, requests, cores, progress, "simulating", device, with_cells)
    shape = len(specification["conditions"]), len(MEASURES), specification["cells"]
    for part in parts:
        found = np.full((len(part), *shape), np.nan, np.float32)
        fanos, problems = np.full(found.shape[:2], np.nan), []
        for row in range(len(part)):
            own = [next(outcomes) for _ in specification["conditions"]]
            texts = [one for one in own if isinstance(one, str)]
            if not texts:
                found[row], fanos[row], warned = zip(*own, strict=True)
                texts = [text for some in warned for text in some]
            problems.append(texts[0] if texts else "")
        yield xr.Dataset(
            {
                name: (("draw", "condition", "cell"), found[:, :, at], label(*meaning))
                for at, (name, meaning) in enumerate(MEASURES.items())
            }
            | {
                "share": (("draw", "setting"), np.array([*part.values()]), label("of its range")),
                "slow_fano": (("draw", "condition"), fanos, label("Fano factor of long counts")),
                "problem": ("draw", np.array(problems, dtype=object), label("warning or refusal")),
            },
            coords={"draw": ("draw", np.array([*part]), label("number of the draw"))},
            attrs=provenance({"specification": json.dumps(specification, sort_keys=True)}),
        )
    next(outcomes, None)  # so that the pool and the progress bar end


def requests_of(
    specification: Specification, tables: Tables, draw: int, shares: Sequence[float]
) -> Iterator[Request]:
    """Yield a draw's conditions, which share their cells and wiring, but no noise."""
    count, seed = specification["simulation"]["realizations"], _seed(specification, draw)
    for at, parameters in enumerate(parameters_at(specification, shares)):
        own = {role: tables[key] for role, key in specification["conditions"][at]["tables"].items()}
        yield Request(parameters | {"seed": seed}, range(at * count, (at + 1) * count), own)


def with_cells(request: Request) -> Request:
    """Return a condition with the cells and the Blueprint that its rival or nuisances give it."""
    values = request.parameters
    rng = stream(values["seed"], Purpose.REDRAWING, request.realizations.start)
    blueprint, cells = changed(network_of(values, request.tables).blueprint, values, rng)
    return request._replace(cells=cells, blueprint=blueprint)


def _seed(specification: Specification, draw: int) -> int:
    entropy = np.random.SeedSequence([specification["seed"], draw]).generate_state(1, np.uint64)
    return int(entropy[0]) >> 11


def _outcome(kept: int, request: Request, threads: int) -> Any:
    try:
        (outcome,) = run_points([with_cells(request)], partial(_measured, kept))
    except InputError as error:
        return str(error)
    return outcome


def _measured(kept: int, request: Request, _: Any, run: xr.Dataset) -> Any:
    values, count, blueprint = request.parameters, len(request.realizations), request.blueprint
    assert blueprint is not None
    every = np.arange(blueprint.size)
    recorded = np.concatenate([every[blueprint.slices()[x]] for x in values[CHANGES]["recorded"]])
    places = np.full(blueprint.size, -1, np.int32)
    places[stream(values["seed"], Purpose.SAMPLING).permutation(recorded)[:kept]] = np.arange(kept)
    is_kept = (cells := places[run["spike_cell"].values]) >= 0
    edges_s = values["duration_s"] * np.arange(count + 1)
    before_s = edges_s[run["spike_realization"].values[is_kept] - request.realizations.start]
    times_s, cells = before_s + run["spike_time_ms"].values[is_kept] / 1000, cells[is_kept]
    spans_s = np.c_[edges_s[:-1], edges_s[1:]]
    count_ms = values["count_window_ms"]
    measures = measures_of(times_s, cells, kept, spans_s, count_ms, FOR_POOLING, GROUP)

    quarters = np.minimum(_QUARTERS * times_s / edges_s[-1], _QUARTERS - 1).astype(int)
    counts = np.bincount(quarters * kept + cells, minlength=_QUARTERS * kept).reshape(-1, kept)
    # What all cells have in common in a quarter does not spread their rates.
    variance = (counts - counts.mean(axis=1, keepdims=True)).var(axis=0, ddof=1).mean()
    return measures, variance / (counts.mean() or 1), [str(note) for note in notes_of(run)]
