"""The kernels as they are compiled for a real card, and as they run in the CUDA simulator."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from benchmarks import gpu

pytest.importorskip("numba_cuda", reason="run `./run setup test gpu`")

from compiled_kernel import assembled, ptx_of

pytestmark = pytest.mark.slow


def products_that_feed_sums(ptx):
    """The assembler may fuse a bare product with a bare sum, which rounds once and not twice."""
    products = set(re.findall(r"\bmul\.f32\s+(%f\d+),", ptx))
    for copy, original in 3 * re.findall(r"\b(?:mov|neg)\.f32\s+(%f\d+), (%f\d+);", ptx):
        if original in products:
            products.add(copy)
    terms = re.findall(r"\b(?:add|sub)\.f32\s+%f\d+, (\S+), (\S+);", ptx)
    return products & {term for pair in terms for term in pair}


def test_a_product_that_feeds_a_sum_would_be_noticed():
    ptx = "mul.f32 %f3, %f1, %f2; mov.f32 %f4, %f3; sub.f32 %f5, 0f3F800000, %f4;"
    assert products_that_feed_sums(ptx) == {"%f4"}


# The most bytes that a thread may keep outside its registers. One of coba's has only 64 registers.
@pytest.mark.parametrize(
    ("name", "most_spilled"),
    [("asynchronous", 0), ("coba", 64), ("author", 0), ("every kind, second_order", 256)],
)
def test_a_kernel_rounds_as_the_cpu_does_and_keeps_its_cells_in_registers(
    name, most_spilled, tmp_path
):
    task = gpu.features(60).get(name) or gpu.full_size(name, duration_s=1)
    ptx, registers = ptx_of(task)
    assert "fma.rn.f32" in ptx
    for word in (".f64", ".approx", ".full", ".ftz", ".local"):
        assert word not in ptx
    assert not products_that_feed_sums(ptx)
    used = assembled(ptx, registers, tmp_path)
    assert used["registers"] * task.blueprint.size / 4 <= 65_536
    assert used["spill stores"] <= most_spilled


def test_in_the_cuda_simulator(compiled_core):
    """Numba chooses the simulator as it is imported, so these tests need a process of their own."""
    command = [sys.executable, "-m", "pytest", "-q", Path(__file__).with_name("in_simulator.py")]
    environment = os.environ | {"NUMBA_ENABLE_CUDASIM": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
