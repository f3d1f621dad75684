"""Smoothing and convolution."""
