"""Sorted spikes as labs keep them.

`phy`, `nwb` and `spike_table` only say what a file holds, as a `Sorting`. Every
sorting then goes through the same steps: `spike_times`, `unit_choice` and `recorded_time`.
"""
