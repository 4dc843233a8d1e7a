"""Many small networks on one GPU, with the CPU's bits.

Only `scope` and `presence` work without the gpu extra.
"""
