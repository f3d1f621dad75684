"""Bytes to images and back."""
