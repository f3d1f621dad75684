"""Faults with a pattern: interference, stripes and dead lines."""
