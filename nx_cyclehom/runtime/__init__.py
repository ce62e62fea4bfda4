"""Services that every method shares: exact arithmetic, memory, threads and Dask."""
