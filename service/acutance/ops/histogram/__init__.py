"""Operations that reshape the histogram. Wholly transparent pixels are not counted."""
