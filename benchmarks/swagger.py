"""The CPU time that Chromium's main thread spends on Swagger UI, and the height of a route once it has run.

`python -m benchmarks.swagger` needs what `make test-browser` needs.
"""

import cv2

from acutance.sample import sample_picture
from tests.browser.driver import chromium
from tests.servers import running_service

SETTLING_MS = 1500


def main() -> None:
    picture = {"name": "a.png", "mimeType": "image/png", "buffer": cv2.imencode(".png", sample_picture())[1].tobytes()}
    with running_service(workers=1) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.set_default_timeout(120_000)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def cpu_seconds() -> float:
            page.wait_for_timeout(SETTLING_MS)
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        page.goto(f"{server.url}/docs")
        route = page.locator(".opblock-post:has([data-path='/v1/process'])")
        route.wait_for()
        loaded = cpu_seconds()
        route.locator(".opblock-summary-control").click()
        route.locator(".responses-wrapper").wait_for()
        opened = cpu_seconds()
        route.locator("button", has_text="Try it out").click()
        route.locator("[data-property-name=image] input[type=file]").set_input_files(picture)
        route.locator("button.execute").click()
        route.locator(".live-responses-table img").wait_for()
        page.wait_for_timeout(SETTLING_MS)
        height = route.evaluate("element => element.offsetHeight")
        print(f"load {loaded:.2f} s, open /v1/process {opened - loaded:.2f} s, executed {height} px")


if __name__ == "__main__":
    main()
