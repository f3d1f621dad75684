"""Fourier transforms, and filtering through them."""
