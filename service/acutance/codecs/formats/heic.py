"""HEIC, by libheif, which applies the container's rotation, mirroring and crop itself."""

from dataclasses import replace

import numpy as np
import pillow_heif

from acutance.codecs import boxes, exif
from acutance.codecs.code_points import equivalent_profile
from acutance.codecs.losses import GAIN_MAP
from acutance.codecs.model import PageHeader
from acutance.codecs.reader import FileReader, page_header
from acutance.codecs.samples import unpremultiplied
from acutance.image import Depth, Image

_CHANNELS = {"L": 1, "I": 1, "LA": 2, "La": 2, "RGB": 3, "RGBA": 4, "RGBa": 4}


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
        # The primary picture is the one that viewers show, so it is page 0.
        self._pictures = sorted(file, key=lambda picture: not picture.info["primary"])
        self.page_count = len(self._pictures)

    def header(self, index: int) -> PageHeader:
        picture = self._pictures[index]
        columns, rows = picture.size
        depth: Depth = "uint16" if picture.info["bit_depth"] > 8 else "uint8"
        return page_header(rows, columns, _CHANNELS[picture.mode.partition(";")[0]], depth)

    def read(self, index: int) -> Image:
        self.require(boxes.media_end(self.data))
        picture = self._pictures[index]
        white = 2 ** picture.info["bit_depth"] - 1
        samples = np.array(picture)[:, : picture.size[0]]
        if picture.premultiplied_alpha:
            samples = unpremultiplied(samples, white)
        said = exif.parse(picture.info.get("exif"))
        if said.dots_per_inch and said.orientation >= 5:
            said = said._replace(dots_per_inch=said.dots_per_inch[::-1])
        profile = picture.info.get("icc_profile") or None
        if not profile and (named := picture.info.get("nclx_profile")) and samples.ndim == 3:
            profile = equivalent_profile(named["color_primaries"], named["transfer_characteristics"], self.notices)
        metadata = exif.to_metadata(said, picture.info.get("xmp") or b"", self.reading.keeps_all)
        dropped = (GAIN_MAP,) * boxes.has_gain_map(self.data)
        return Image.from_samples(samples, white, replace(metadata, icc_profile=profile, dropped=dropped))
