"""Measures of activity that both the simulator and the analysis need."""
