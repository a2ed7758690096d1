"""Running independent tasks: local workers, Dask, and the resumable store."""
