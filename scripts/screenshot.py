"""Takes the picture in docs/workbench.md: `python -m scripts.screenshot`, with the `test` and `browser-test` extras."""

import io

from PIL import Image

from tests.browser.driver import Workbench, chromium
from tests.servers import ROOT, running_service

TARGET = ROOT / "docs/pictures/workbench.webp"


def main() -> None:
    with running_service(workers=1) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1360, "height": 780}, color_scheme="dark")
        bench = Workbench(page, f"{server.url}/").open()
        bench.sample()
        bench.button("Diagnose").click()
        bench.button("Dismiss").click()  # It comes with the suggested steps.
        bench.settle()
        page.mouse.move(*bench.place("#compare-canvas", 420, 200, (720, 480)))
        Image.open(io.BytesIO(page.screenshot())).save(TARGET, quality=82, method=6)


if __name__ == "__main__":
    main()
