"""Results as streams of bytes, in memory that does not grow with the files."""
