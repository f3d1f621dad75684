"""Order statistics of sliding windows. Every route is exact, so the choice between them affects only time."""
