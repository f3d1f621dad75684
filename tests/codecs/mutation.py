"""Seeded damage to sound files. For a long run: python -m tests.codecs.mutation SEED COUNT"""

import random
import sys
from collections import Counter

import numpy as np

from acutance import codecs
from acutance.errors import ImageTooLarge, InvalidImage, UnsupportedFormat
from tests.codecs.kinds import KINDS

MAX_PIXELS = 1_000_000
_EDGE_VALUES = [b"\0", b"\1", b"\xff", b"\x7f", b"\x80", b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\xff", b"9"]


def mutants(data, seed, count):
    choose = random.Random(seed)
    for _ in range(count):
        mutant = bytearray(data)
        for _ in range(choose.choice([1, 1, 2, 5])):
            # Headers and directories are at the two ends.
            near = min(len(mutant), 300)
            place = choose.choice([choose.randrange(near), -1 - choose.randrange(near), choose.randrange(len(mutant))])
            place %= len(mutant)
            action = choose.randrange(8)
            if action < 3:
                mutant[place] ^= 1 << choose.randrange(8)
            elif action < 6:
                value = choose.choice(_EDGE_VALUES)
                mutant[place : place + len(value)] = value
            elif action == 6:
                mutant[place : place + choose.randrange(20)] = choose.randbytes(choose.randrange(1, 20))
            else:
                del mutant[place + 1 :]
        yield bytes(mutant)


def exercise(data):
    """Treat a file as the service does. Whatever is read must match its header, and must be writable."""
    try:
        header = codecs.probe(data, "all")
        if sum(page.shape.pixels for page in header.pages) > MAX_PIXELS:
            return "refused"
        pages = codecs.decode(data, "all").pages
    except (ImageTooLarge, InvalidImage, UnsupportedFormat):
        return "refused"
    assert [(page.shape, page.alpha is not None, page.depth) for page in pages] == header.pages
    assert all(np.isfinite(page.pixels).all() and page.white > 0 for page in pages)
    assert codecs.encode(pages, "tiff", 92).data
    return "read"


if __name__ == "__main__":
    seed, count = map(int, sys.argv[1:])
    print(Counter(exercise(mutant) for kind in KINDS.values() for mutant in mutants(kind.data, seed, count)))
