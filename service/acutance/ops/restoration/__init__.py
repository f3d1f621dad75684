"""Operations that undo damage: noise, blur and faulty lines."""
