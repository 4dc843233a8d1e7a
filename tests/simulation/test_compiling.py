"""The cache of machine code, where it cannot be written and where unlike CPUs share it."""

import os
import subprocess
import sys

import pytest

from core_cases import SMALL, case, random_table, unlike_cells
from hetlif.simulation import core, histogram, routing, train_sums, wiring
from hetlif.simulation.run import load_core
from networks_by_hand import simulate_blueprint
from three_populations import CELLS
from with_traits import WITH_TRAITS

pytestmark = pytest.mark.slow
KERNEL = """
from mine.elsewhere.callee import amount
from hetlif.compiling import compiled

@compiled
def add(x):
    return x + amount()

print(add(1), sum(getattr(add, 'dispatcher', add).stats.cache_hits.values()))
"""
CALLEE = "from hetlif.compiling import inlined\namount = inlined(lambda: {})\n"


@pytest.fixture
def folder(tmp_path):
    """A package whose compiled function calls one in another folder."""
    (tmp_path / "mine/elsewhere").mkdir(parents=True)
    (tmp_path / "mine/__init__.py").touch()
    (tmp_path / "mine/kernel.py").write_text(KERNEL)
    (tmp_path / "mine/elsewhere/callee.py").write_text(CALLEE.format(1))
    return tmp_path / "mine"


def run_kernel(folder, **variables):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    return subprocess.run(
        [sys.executable, "-B", "-c", "import mine.kernel"],
        cwd=folder.parent,
        env=kept | variables,
        capture_output=True,
        text=True,
        check=True,
    )


def test_it_runs_where_no_folder_can_be_made(folder):
    """A file stands in each folder's way, which stops root too."""
    blocked = folder / "__pycache__"
    blocked.touch()
    done = run_kernel(folder, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert done.stdout == "2 0\n" and "NUMBA_CACHE_DIR" in done.stderr


def test_unlike_cpus_share_no_file_and_an_edited_callee_is_seen(folder):
    assert run_kernel(folder).stdout == "2 0\n"
    assert run_kernel(folder, NUMBA_CPU_NAME="generic").stdout == "2 0\n"
    assert len(list(folder.glob("__pycache__/*.nbi"))) == 2
    assert run_kernel(folder).stdout == "2 1\n"
    (folder / "elsewhere/callee.py").write_text(CALLEE.format(5))
    assert run_kernel(folder).stdout == "6 0\n"


@pytest.mark.parametrize(("suffix", "left"), [("nbi", b""), ("nbc", bytes(100))])
def test_a_cache_that_a_power_cut_damaged_is_made_again(folder, suffix, left):
    run_kernel(folder)
    next(folder.glob(f"__pycache__/*.{suffix}")).write_bytes(left)
    assert [run_kernel(folder).stdout for _ in range(2)] == ["2 0\n", "2 1\n"]


def test_it_runs_where_every_write_fails_as_under_a_full_quota(folder):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))"
    (folder / "kernel.py").write_text(limit + KERNEL)
    assert run_kernel(folder).stdout == "2 0\n"
    assert not list(folder.glob("__pycache__/*.nb?"))


def test_it_says_once_that_it_compiles_and_then_collects_garbage_again(tmp_path):
    program = (
        "import gc, numpy as np; from hetlif.simulation.routing import _sort, _set_bits;"
        "_sort(np.zeros(1, np.int32), np.zeros(2, np.uint32));"
        "_set_bits(*np.zeros((2, 1), np.int32), np.zeros((1, 1), np.uint32)); print(gc.isenabled())"
    )
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "capture_output": True}
    first, second = (subprocess.run([sys.executable, "-c", program], **options) for _ in range(2))
    assert first.stderr.count(b"Compiling hetlif") == 1 and not second.stderr
    assert first.stdout.strip() == b"True"


def test_one_compilation_serves_every_network():
    """Two sets of types would share an index of the cache, and each job might compile."""
    load_core()
    for changes in ({}, {"delay_ms": 1}, {"cells": unlike_cells, "table": random_table}):
        one = case("asynchronous", **SMALL | changes)
        one.run(300, method="second_order", record=["voltage", "statistics"], voltage_cells=[1])
    simulate_blueprint(WITH_TRAITS, CELLS, 0.1, 1, 0.1, warmup_s=0.02, record=["statistics"])
    functions = [
        function.dispatcher
        for module in (core, histogram, routing, train_sums, wiring)
        for function in vars(module).values()
        if hasattr(function, "dispatcher")
    ]
    assert core.advance.dispatcher in functions
    assert [function for function in functions if len(function.signatures) > 1] == []
