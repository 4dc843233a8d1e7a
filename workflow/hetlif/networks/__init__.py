"""Network files: their keys, their arithmetic, and their translation into a Blueprint."""
