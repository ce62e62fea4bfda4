"""Loops over plain arrays, which ``runtime.jit`` compiles once that pays.

Kernels allocate nothing, hold no GIL and return early once ``stop`` is raised. Node numbers
and row offsets are unsigned, which spares Numba's check for negative indices. Beyond plain
Python they use only ``runtime.lanes``, so each also runs uncompiled.
"""
