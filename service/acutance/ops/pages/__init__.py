"""Operations for scans and photos of pages."""
