"""What an op is: its base classes, parameters and context, and the windows that many ops take."""
