# The study, and the functions that give the rules their inputs.
#
# As Snakemake starts, the study is written out as specifications: small JSON files in
# results/.cache/specs/, each named by its hash, which is the wildcard `key`. A job reads its own
# specification, which its `params` show, and its rule's inputs. Cache entries have that key in their
# paths. A study's outputs have fixed paths, and a `marker` that changes when they are out of date.

from hetlif.jobs import costs
from hetlif.jobs.entries import BANK, CAUSES, CELLS, DENSITY, LABELLED, MATCH, POSTERIOR
from hetlif.jobs.entries import PREDICTION, RATE_TABLE, SIMULATIONS, bank_parts, benchmark_of
from hetlif.jobs.entries import found_causes, posteriors, searches
from hetlif.jobs.invocation import ENVIRONMENT, Invocation
from hetlif.jobs.processes import STEP_SCRIPT
from hetlif.jobs.specs import CACHE, RESULTS, read_spec, settings_of
from hetlif.outputs import named_outputs
from hetlif.shipped import shipped

invocation = Invocation(workflow, config, __name__)
batches_of, inputs, setting = invocation.batches_of, invocation.inputs, invocation.setting

STUDY = f"{RESULTS}/{invocation.index.study}"
SWEEP = f"{STUDY}/sweeps/{{name}}.nc"
FIT = f"{STUDY}/fits/{{name}}.nc"
FIGURE = f"{STUDY}/figures/{{name}}.csv"
TABLE = f"{STUDY}/tables/{{name}}.csv"
FRONT_PAGE = f"{STUDY}/index.html"

LOGS = f"{CACHE}/logs"


def step(command):
    """Return the shell command of a step. Its messages go to its log, and are shown if it fails."""
    return f"sh {STEP_SCRIPT} {command} > {{log}} 2>&1 || (cat {{log}} >&2; false)"


def density(spec):
    return [DENSITY.format(key=spec["density"])] if "density" in spec else []


def simulations_unless_density(spec):
    return [] if "density" in spec else invocation.simulations(spec)


def rate_tables(spec):
    return [RATE_TABLE.format(key=key) for key in spec["rate_tables"] if key]


def predictions(spec):
    return [PREDICTION.format(key=key) for _, keys in spec["theories"] for key in keys]


def users_tables(spec):
    return spec["tables"].values()


def tables_of_points(spec):
    return [path for key in spec["points"] for path in users_tables(read_spec(key))]


def settings_of_points(spec):
    """Return each setting, such as `duration_s`, with the values that it has at any point."""
    points = [settings_of(read_spec(key)) for key in spec["points"]]
    return {name: sorted({point[name] for point in points}) for name in points[0]}


def theories(spec):
    return [name for name, _ in spec["theories"]]


def summaries(spec):
    return spec["data"].values()


def all_other_outputs(spec):
    return spec["files"]
