"""The typed faces of the operations. `builder`, `values` and `acutance.filters` are made by `make generated`."""
