"""The pipeline: its model, its cost, its runner and its report."""
