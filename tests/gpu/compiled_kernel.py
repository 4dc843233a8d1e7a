"""Compiles a task's kernel for a real card, which needs none."""

import re
import subprocess
from importlib.metadata import files
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from numba import cuda, typeof

from hetlif.simulation.gpu.building import function_of, most_registers
from hetlif.simulation.gpu.launches import Launches, Realization
from hetlif.simulation.gpu.packing import packed
from hetlif.simulation.layout import initial_state
from hetlif.simulation.run import checked_experiment

H100 = (9, 0)


def ptx_of(task):
    """Return the PTX, for the types of the arrays that a launch passes, and its registers."""
    network = packed(checked_experiment(task))
    blueprint, values, _, circuit, _, _ = network.experiment
    state = initial_state(blueprint, values, circuit, 1, 0)
    with patch.multiple(cuda, to_device=np.asarray, device_array=np.empty):
        arguments, _ = Launches([network], [Realization(0, state)]).arguments()
    card = SimpleNamespace(compute_capability=H100)
    with patch("numba.cuda.dispatcher.get_current_device", lambda: card):
        kinds = tuple(map(typeof, arguments))
        ptx, _ = cuda.compile_ptx(function_of(network.structure), kinds, cc=H100)
    return ptx, most_registers(network.structure)


def assembled(ptx, registers, folder):
    """Return what the assembler says of a kernel, such as {"registers": 64, "spill stores": 0}."""
    (ptxas,) = (path.locate() for path in files("nvidia-cuda-nvcc-cu12") if path.name == "ptxas")
    (folder / "kernel.ptx").write_text(ptx)
    command = [ptxas, "-v", "-arch=sm_90", f"-maxrregcount={registers}", "kernel.ptx"]
    said = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stderr
    found = re.findall(r"(\d+) (?:bytes )?(registers|stack frame|spill stores|smem)", said)
    return {name: int(number) for number, name in found}
