"""Operations that read more than one image."""
