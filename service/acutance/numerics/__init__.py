"""Algorithms that several families of ops, or ops and analysis, share: arrays in, arrays out."""
