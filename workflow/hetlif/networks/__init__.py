"""What a network is: its file's format, its Blueprint, its cells and wiring, and its limits."""
