"""Rates predicted from the cells and their conductances, without the simulator."""
