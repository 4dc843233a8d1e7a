"""What a study's `device` means for its jobs."""

import subprocess
import sys

from hetlif.errors import InputError

# The cores of a job on a GPU, which take in what that records.
GPU_THREADS = 8
# It takes the work of so many jobs on a core, which fills its launches and repays its compiling.
GPU_JOB_FACTOR = 20


def device_of_jobs(device: str, is_on_cluster: bool, uses_conda: bool) -> str:
    """Return "gpu" or "cpu". Refuse a GPU that the jobs could not have."""
    if device == "gpu" and uses_conda:
        raise InputError("device: the conda environment cannot use a GPU. Leave out --sdm conda.")
    if device == "cpu" or uses_conda:
        return "cpu"
    if device == "gpu" and is_on_cluster:  # where this machine need not have one
        return "gpu"
    # Another process asks, so that this one loads no CUDA, which would not survive a fork.
    command = [sys.executable, "-P", "-m", "hetlif.simulation.gpu.presence", device]
    answer = subprocess.run(command, capture_output=True, text=True, check=False)
    if answer.returncode:
        raise InputError(answer.stderr.strip().removeprefix("Error: "))
    return answer.stdout.split()[-1]
