# The study, and the functions that give the rules their inputs.
#
# As Snakemake starts, the study is written out as specifications: small JSON files in
# results/.cache/specs/, each named by its hash, which is the wildcard `key`. A job reads its own
# specification and the files that this names. Cache entries have that key in their paths. A study's
# outputs have fixed paths, and a `marker` that changes when they are out of date.

from hetlif.jobs import costs
from hetlif.jobs.entries import BANK, BATCH, CELLS, DENSITY, MATCH, PREDICTION, RATE_TABLE
from hetlif.jobs.entries import POSTERIOR, bank_parts, batches, posteriors, searches
from hetlif.jobs.invocation import ENVIRONMENT, Invocation
from hetlif.jobs.processes import STEP_SCRIPT
from hetlif.jobs.specs import CACHE, RESULTS
from hetlif.outputs import named_outputs
from hetlif.shipped import shipped

invocation = Invocation(workflow, config, __name__)
batches_of, inputs = invocation.batches_of, invocation.inputs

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


def simulations(spec):
    return batches(spec, invocation.index.realizations_per_job)


def simulations_or_density(spec):
    return density(spec) if "density" in spec else simulations(spec)


def density(spec):
    return [DENSITY.format(key=spec["density"])]


def rate_tables(spec):
    return [RATE_TABLE.format(key=key) for key in spec["rate_tables"]]


def predictions(spec):
    return [PREDICTION.format(key=key) for _, keys in spec["theories"] for key in keys]


def users_tables(spec):
    return spec["tables"].values()


def summaries(spec):
    return spec["data"].values()


def all_other_outputs(spec):
    return spec["files"]
