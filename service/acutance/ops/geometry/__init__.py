"""Operations that move pixels. Alpha moves with them."""
