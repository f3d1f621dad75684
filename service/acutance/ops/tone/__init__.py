"""Operations that map each pixel by its own value."""
