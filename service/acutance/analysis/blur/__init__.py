"""How a picture is blurred."""
