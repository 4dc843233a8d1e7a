"""Whether there is a GPU to use. As a program, it prints what a device means on this machine."""

import sys
from importlib.util import find_spec

import numpy as np

from hetlif.checked import Checked
from hetlif.errors import InputError, exit_on_input_error
from hetlif.simulation.gpu.scope import Device


class _Choice(Checked):
    device: Device


def uses_gpu(device: str) -> bool:
    """Say whether a user's `device` means a GPU here. Refuse "gpu" if there is none."""
    device = _Choice(device=device).device
    if device == "cpu":
        return False
    problem = _why_no_gpu()
    if problem and device == "gpu":
        raise InputError(f"device: {problem} With device: auto, the CPU stands in for it.")
    return not problem


def _why_no_gpu() -> str | None:
    if find_spec("numba_cuda") is None or np.lib.NumpyVersion(np.__version__) >= "2.5.0":
        return (
            "a GPU needs Linux and the gpu extra, with its NumPy below 2.5. "
            "Install it with `./run setup gpu`, or as 'hetlif[gpu]'."
        )
    from numba import cuda

    if not cuda.is_available():
        return "no NVIDIA GPU was found. Check that nvidia-smi lists one."
    return None


if __name__ == "__main__":
    with exit_on_input_error():
        print("gpu" if uses_gpu(sys.argv[1]) else "cpu")
