"""Compiling kernels. A kernel releases the GIL, keeps all its state in arrays, and returns within a time slice."""
