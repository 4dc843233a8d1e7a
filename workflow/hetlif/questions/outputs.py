"""The figure of each open question, and the sweeps that it is made from."""

from hetlif.outputs import Output

OUTPUTS: dict[str, Output] = {}
