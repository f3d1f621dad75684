"""Measures a page: its strokes, its paper and the slope of its lines."""
