"""`hetlif.causes`: why the cells of a run fire at different rates."""

import xarray as xr

from hetlif.errors import InputError, warn
from hetlif.notes import notes_of
from hetlif.storage.blueprints import blueprint_texts, dimensions, has_rates, layout, refuse_dropped
from hetlif.storage.selection import as_run
from hetlif.study.sweeps.causes import causes_over_draws, with_causes
from hetlif.study.sweeps.summary import as_summary


def causes(run: xr.Dataset) -> xr.Dataset:
    """Say why the cells of each population fire at different rates.

    It learns each cell's rate from the cell's own quantities, traits and inputs. That surface holds
    the rest of the network fixed, so it lacks the feedback that a real change would bring.

    A set of causes is worth the variance of the surface with the others held at their medians, and
    a cause's share is what it adds on average. An expression of other causes is no cause of its
    own, unless it uses `index` or `group`: then it takes the credit for all that it names. An input
    counts by its mean, and not by its timing. The shares are NaN in these cases:

    - The population has under 100 cells, or no two realizations differ.
    - The rates differ by no more than counting noise, or that noise gives their variance a standard
      error of over 5%.
    - Under 70% is explained, or one cause gives 98% of another's variance.
    - A share has a standard error of over 5 points, as where correlated causes nearly cancel.

    Parameters
    ----------
    run : xarray.Dataset
        From `simulate`, or one point of a sweep. It needs two realizations or more. A whole sweep
        with `causes: true`, or its summary, gives what it holds as means over its draws, each with
        the half-width of its 95% interval, as in `share_e_ci`.

    Returns
    -------
    xarray.Dataset
        `cause` lists each quantity or trait that is drawn or measured, and `wiring`. For a
        population `e`: `explained_e`, the share of the variance without counting noise that the
        surface explains, out of sample; `share_e`, each cause's part of that; `slope_e`, in Hz for
        one SD of a cause; and `correlation_effect_e` on `cause` and `other`, the change of the SD
        of rates in Hz as those two go from a correlation of -0.8 to 0.8. A cause that a population
        lacks has NaN. Where all are NaN, a warning says why.
    """
    if not has_rates(run):
        raise InputError("causes takes a run. Make one with simulate, or pick a point of a sweep.")
    if "cause" in run.dims:
        return causes_over_draws(as_summary(run))
    if "realization" not in run.dims:
        raise InputError(
            "causes needs the realizations, to tell counting noise from real differences. Pass the "
            "run, or give the sweep causes: true."
        )
    if any(run.sizes[name] > 1 for name in dimensions(run)):
        raise InputError("this sweep has no causes. Give it causes: true, or pick one point.")
    refuse_dropped(run, ["seed"])
    from hetlif.analysis.causes.dataset import causes_of_run  # scikit-learn is slow to load

    found = causes_of_run(_whole(as_run(run.assign(blueprint=blueprint_texts(run)))))
    warn(*notes_of(found))
    return found


def with_own_causes(data: xr.Dataset) -> xr.Dataset:
    """Return a sweep or a summary that has causes as it is, and a run with its causes."""
    if has_rates(data) and "cause" in data.dims:
        return data
    found = causes(data)
    (run,) = with_causes([as_run(data) if dimensions(data) else data], [found])
    return run


def _whole(run: xr.Dataset) -> xr.Dataset:
    """Return the run with its cells in the order of its wiring, and refuse one that lacks some."""
    for population in layout(run).populations:
        cells = list(range(population.size))
        if (
            population.dimension not in run.dims
            or sorted(run[population.dimension].values) != cells
        ):
            raise InputError(
                f"causes needs all {population.size} {population.label} cells, as each is part of "
                "the others' inputs. Pass the whole run."
            )
        run = run.sel({population.dimension: cells})
    return run.transpose("realization", ...)
