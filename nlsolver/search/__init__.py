"""The global and derivative-free methods, one file each, on the shared `search.Search`."""
