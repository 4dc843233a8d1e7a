"""What a network is: its Blueprint, its cells and wiring, its limits, and the format of its file."""
