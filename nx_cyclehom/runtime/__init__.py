"""Services that every method shares: the JIT policy, exact arithmetic, threads and Dask."""
