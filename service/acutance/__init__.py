"""Image enhancement and restoration."""
