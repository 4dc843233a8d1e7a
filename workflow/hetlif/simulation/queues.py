"""The room in which spikes wait for their synapses' delay, and are listed when they are due."""

import numpy as np

from hetlif.simulation.circuit import SYNAPSE, Circuit, Due, Queue
from hetlif.simulation.delivery import BATCH
from hetlif.simulation.lanes import LANES


def empty_queue(circuit: Circuit) -> Queue:
    """Return a ring with a row for each step of the longest delay, and room to read past them."""
    populations, pathways = circuit.populations, circuit.wires.pathways
    rows = (pathways["least_lag"] + pathways["lags"]).max(initial=1)
    spikes = populations["room"].sum() + LANES
    strengths = populations["room"][circuit.wires.releases["source"]].sum() + LANES
    return Queue(
        counts=np.zeros((rows, populations.size), np.int64),
        cells=np.zeros((rows, spikes), np.uint32),
        shares=np.zeros((rows, spikes), np.float32),
        strengths=np.zeros((rows, strengths), np.float32),
    )


def empty_due(circuit: Circuit) -> Due:
    """Return room for the busiest step of any pathway, and to write past it."""
    pathways = circuit.wires.pathways
    room = circuit.populations["room"][pathways["source"]]
    spikes = (pathways["lags"] * room).max(initial=0) + LANES
    synapses = BATCH + pathways["longest"].max(initial=0) + 2 * LANES
    return Due(
        keys=np.zeros(spikes, np.uint32),
        shares=np.zeros(spikes, np.float32),
        strengths=np.zeros(spikes, np.float32),
        synapses=np.zeros(synapses, SYNAPSE),
        of_synapses=np.zeros((2, synapses), np.float32),
    )
