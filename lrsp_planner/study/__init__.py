"""Which hubs, and how many UAVs? Many days are planned with each option, on Dask."""
