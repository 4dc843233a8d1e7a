# Each rule asks the plan for its job's inputs and costs, by the pattern of its first output.

from hetlif.jobs.cache import DENSITY_THEORIES
from hetlif.jobs.invocation import Invocation
from hetlif.jobs.job import CACHE, RESULTS
from hetlif.shipped import shipped
from hetlif.outputs import named_outputs
from hetlif.study.schema import NAME_PATTERN

invocation = Invocation(workflow)

STUDY = f"{RESULTS}/{invocation.plan.study}"
LOGS = f"{CACHE}/logs"
STUDY_LOGS = f"{LOGS}/{STUDY}"
ENVIRONMENT = str(shipped("envs/hetlif.yaml"))
# Not a param: the report would list it as if it were one of the study's.
COMMAND = invocation.step_command().replace("{", "{{").replace("}", "}}")
STEP = f"{COMMAND} {{output.data}} 2>&1 | tee {{log}}"


wildcard_constraints:
    key="[0-9a-f]+",
    batch=r"\d+-\d+",
    theory="|".join(DENSITY_THEORIES),
    name=f"{NAME_PATTERN}(?:_activity)?",
