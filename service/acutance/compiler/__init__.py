"""Turns Python loops into machine code: the @kernel decorator, its cache, explicit vectors and aligned buffers."""
