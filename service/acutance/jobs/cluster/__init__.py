"""Jobs on many machines. Only this package and `store.bucket` need the `cluster` extra."""
