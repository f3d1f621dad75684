"""How soon the workbench shows an edit on a 12-megapixel photo: `python -m benchmarks.workbench [PHOTO]`.

It needs the `test` and `browser-test` extras, and Chromium. Without a file it generates a JPEG.
"""

import sys
from pathlib import Path
from statistics import median

from tests.browser.driver import Workbench, chromium, large_photo
from tests.servers import running_service

GAMMA = {"op": "gamma", "gamma": 0.7}
CASES = [
    ("gamma", [GAMMA], "Gamma", [0.8, 1.2]),
    ("unsharp_mask", [{"op": "unsharp_mask"}], "Amount", [0.5, 1.5]),
    ("median", [{"op": "median", "size": 5}], "Size", [3, 5]),
    ("brighten", [{"op": "brighten", "exposure": 1}], "Exposure", [0.5, 1.5]),
    ("gamma, after denoise", [{"op": "denoise"}, GAMMA], "Gamma", [0.8, 1.2]),
]

# From the input event to the second frame after the stale mark has gone, by which time the picture is drawn.
TIME_AN_EDIT = """(box, value) => new Promise((done) => {
  const started = performance.now();
  performance.clearResourceTimings();
  box.value = value;
  box.dispatchEvent(new Event("input"));
  new MutationObserver((_, observer) => {
    if (document.body.classList.contains("stale")) return;
    observer.disconnect();
    requestAnimationFrame(() => requestAnimationFrame(() => {
      const bytes = performance.getEntriesByType("resource").reduce((sum, entry) => sum + entry.encodedBodySize, 0);
      done([performance.now() - started, bytes]);
    }));
  }).observe(document.body, { attributeFilter: ["class"] });
})"""


def main() -> None:
    photo = Path(sys.argv[1]).read_bytes() if sys.argv[1:] else large_photo()
    print("| Edited step | Fitted to the window | At 100% |\n| --- | --- | --- |")
    with running_service(workers=2) as server, chromium() as browser:
        for title, steps, label, values in CASES:
            page = browser.new_page(viewport={"width": 1400, "height": 900})
            bench = Workbench(page, f"{server.url}/").open(steps)
            bench.pick(photo, "photo")
            cells = []
            for zoom in ("#zoom-fit", "#zoom"):
                bench.settle()
                page.locator(zoom).click()
                page.wait_for_timeout(500)
                edits = []
                for value in 3 * values:
                    bench.settle()
                    edits.append(bench.step(-1).get_by_label(label, exact=True).evaluate(TIME_AN_EDIT, value))
                milliseconds, sizes = zip(*edits, strict=True)
                cells.append(f"{median(milliseconds):.0f} ms, {median(sizes) / 1e6:.1f} MB")
            print(f"| {title} | {' | '.join(cells)} |", flush=True)
            page.close()


if __name__ == "__main__":
    main()
