"""From the keys of a network file to a Blueprint."""
