"""Weighted sums, means and variances over a sliding window."""
