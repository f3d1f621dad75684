"""Records and files. Every call blocks, and is safe from any thread or process."""
