"""Who simulates: threads, other processes or a Dask cluster."""
