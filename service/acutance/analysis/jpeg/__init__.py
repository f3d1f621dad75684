"""How a picture was compressed as JPEG, from its file or from its pixels."""
