"""Runs local steps on a large TIFF or NPY file a slab of rows at a time, in memory that its height does not change."""
