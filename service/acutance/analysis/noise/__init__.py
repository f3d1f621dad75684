"""How noisy a picture is."""
