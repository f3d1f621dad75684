"""How close an image is to a reference."""
