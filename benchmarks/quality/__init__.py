"""How well restoration works. Each module runs by itself, on a data folder given as its argument."""
