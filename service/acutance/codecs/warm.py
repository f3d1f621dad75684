"""Loading every codec before the first request."""

import numpy as np

from acutance.codecs import formats
from acutance.codecs.planning import MEDIA_TYPES
from acutance.codecs.reading import decode
from acutance.codecs.writing import encode
from acutance.image import Image


def warm_up() -> None:
    """Import every allowed format, then use each writable one, since the libraries load parts of themselves late."""
    import PIL.Image

    # A process that warms up is the service's own, where MAX_PIXELS is the limit. Pillow's would warn below it.
    PIL.Image.MAX_IMAGE_PIXELS = None
    for name in formats.allowed():
        formats.load(name)
    image = Image.from_samples(np.zeros((2, 2, 3), np.uint8))
    for name in MEDIA_TYPES:
        written = encode([image], name, quality=92).data
        if name in formats.allowed():
            decode(written, None)
