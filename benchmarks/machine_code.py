"""How long the core takes to compile, and whether its arithmetic is in vector instructions."""

import re
import tempfile
from unittest.mock import patch

from benchmarks.timing import Row, cpu_seconds, load_core, new_processes

from hetlif.networks.parameters import Simulation
from hetlif.simulation.core import advance

# Float multiplications, fused or not, on x86 and on Arm. Each equation of the model has some.
_VECTOR = re.compile(
    r"\b(?:v?mul|vfn?m(?:add|sub)\d+)p[sd]\b.*|\bf(?:mul|ml[as])(?:\.\d|\s+[vz]).*"
)
_SCALAR = re.compile(r"\b(?:v?mul|vfn?m(?:add|sub)\d+)s[sd]\b|\bfn?m(?:ul|add|sub)\s+[sd]\d")
_REGISTER_BITS = {"zmm": 512, "ymm": 256}


def compile_and_inspect(simulation: Simulation, repeats: int) -> list[Row]:
    """Compile once, into an empty cache: Numba shows no assembly for what it reads from disk."""
    with (
        tempfile.TemporaryDirectory() as cache,
        patch.dict("os.environ", NUMBA_CACHE_DIR=cache),
        new_processes() as worker,
    ):
        seconds, assembly = worker.submit(_compile).result()
    vector, scalar = _VECTOR.findall(assembly), _SCALAR.findall(assembly)
    widths = [bits for name, bits in _REGISTER_BITS.items() if name in "".join(vector)]
    share = 100 * len(vector) / max(1, len(vector) + len(scalar))
    return [
        Row("compiling hetlif, once for all networks (s)", seconds),
        Row("the core's float multiplications that are vectorised (%)", share, at_least=90),
        Row("their widest registers (bits)", max(widths, default=128 if vector else 0)),
    ]


def _compile() -> tuple[float, str]:
    return cpu_seconds(load_core), "\n".join(advance.dispatcher.inspect_asm().values())
