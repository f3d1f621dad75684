"""Operations that mend how a picture was lit: darkness, haze and colour casts."""
