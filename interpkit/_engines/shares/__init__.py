"""A shrink in two halves, for dask: each input chunk gives its shares, which are then added up."""
