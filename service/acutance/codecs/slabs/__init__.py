"""TIFF and NPY files that are read and written a slab of rows at a time, and so never held whole."""
