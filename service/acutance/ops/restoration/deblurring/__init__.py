"""Blurring by a point spread function, and the ways to undo it."""
