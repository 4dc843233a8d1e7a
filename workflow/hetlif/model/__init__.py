"""The network and its cells: parameters, heterogeneity and wiring."""
