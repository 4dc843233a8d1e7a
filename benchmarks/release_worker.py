"""Time `simulate` in whichever hetlif is on the path. Each line of input is "REGIME SECONDS"."""

import sys
import time

import hetlif

for line in sys.stdin:
    name, duration_s = line.split()
    network = hetlif.regime(name)
    cells = hetlif.draw_cells(network, sigma_q=1, sigma_theta=1)
    started = time.process_time()
    hetlif.simulate(network, cells, float(duration_s), realizations=1, progress=False)
    print("cpu_s", time.process_time() - started, flush=True)
