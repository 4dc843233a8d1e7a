"""The checks of `draw_cells` and `simulate`, made on a sweep's points before anything runs."""

from hetlif.checked import naming_file
from hetlif.networks.blueprint import Blueprint, Tie
from hetlif.networks.cells import values_of
from hetlif.networks.cost import check_memory
from hetlif.networks.drawing import draw_held
from hetlif.networks.formula import formulas_in
from hetlif.networks.limits import check_run
from hetlif.study.points import Point

# A draw costs as much as this many cells more, and a search for a correlation this many times that.
_CELLS_PER_DRAW, _COST_OF_A_SEARCH = 5000, 10


def check_points(points: list[Point], cells_to_try: int) -> None:
    """Check each point, and draw the cells of as many as `cells_to_try` allows.

    What that leaves open is refused by the point's first job.
    """
    distinct = {(id(x.network), x.simulation): x for x in points}.values()
    # The strongest correlations are the likeliest to be out of reach, so they are drawn first.
    for point in sorted(distinct, key=_strongest_correlation, reverse=True):
        blueprint = point.network.blueprint
        cells_to_try -= _cost_of_draw(blueprint)
        with naming_file(point.network.origin):
            check_memory(point.extent(), point.simulation.dt_ms, is_here=False)
            held = draw_held(blueprint, point.seed) if cells_to_try > 0 else {}
            # A formula's values mean nothing without the cells.
            if cells_to_try > 0 or not any(formulas_in(blueprint)):
                check_run(blueprint, point.simulation, values_of(blueprint, held))


def _ties(blueprint: Blueprint) -> list[Tie]:
    return [tie for one in blueprint.populations for tie in one.correlations if tie.correlation]


def _strongest_correlation(point: Point) -> float:
    return max((abs(tie.correlation or 0) for tie in _ties(point.network.blueprint)), default=0)


def _cost_of_draw(blueprint: Blueprint) -> int:
    cost = blueprint.size + _CELLS_PER_DRAW
    if any(tie.pairing == "reorder" for tie in _ties(blueprint)):
        return _COST_OF_A_SEARCH * cost
    return cost
