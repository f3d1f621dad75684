"""Point spread functions, and the solvers that undo one."""
