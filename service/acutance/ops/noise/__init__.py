"""Noise models, for making test images and for trying a pipeline against a known fault."""
