"""The HDF5 formats. Nothing outside this package knows them."""
