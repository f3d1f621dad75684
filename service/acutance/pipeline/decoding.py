"""Decodes a request's images, and gives them the white level and the axes that the pipeline declares."""

from acutance.errors import Notice
from acutance.image import Image
from acutance.pipeline.axes import page_positions, placed_at
from acutance.pipeline.plan import Plan
from acutance.pipeline.spec import UPLOAD
from acutance.pipeline.white import natural_white, with_white


def decode_uploads(plan: Plan) -> tuple[dict[str, list[Image]], list[Notice]]:
    options, upload = plan.pipeline.input, plan.uploads[UPLOAD]
    decoded = {name: each.decode() for name, each in plan.uploads.items()}
    images = {name: each.pages for name, each in decoded.items()}
    notices = [notice for each in decoded.values() for notice in each.notices]
    if (white := options.white) is not None:
        depth = upload.header.pages[0].depth
        if white == "auto":
            # Over every image that will get it, so that none is clipped.
            alike = [page for name in images for page in images[name] if page.depth == depth]
            white = natural_white(alike, any(notice.code == "white_assumed" for notice in decoded[UPLOAD].notices))
            notices = [notice for notice in notices if notice.code != "white_assumed"]
        for name, pages in images.items():
            images[name] = [with_white(page, white) if page.depth == depth else page for page in pages]
    if options.axes:
        positions = page_positions(options.axes, upload.header.page_count)[upload.first_page :]
        images[UPLOAD] = list(map(placed_at, images[UPLOAD], positions))
    return images, notices
