"""Compiles the modules that `cooperative.kernels` lists, by way of Cython. See docs/benchmarks.md."""
