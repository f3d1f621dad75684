"""The parts of TIFF. Tags are read and written apart from pixels, so that either can be used without the other."""
