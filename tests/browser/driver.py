"""Starts Chromium, and works the workbench as a user does."""

import json
import re
import shutil
from contextlib import contextmanager
from urllib.parse import quote

import cv2
import numpy as np
from playwright.sync_api import expect, sync_playwright

from acutance.sample import sample_picture
from tests.servers import npy

expect.set_options(timeout=30_000)

_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def chromium():
    """The system's browser. None is ever downloaded."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        raise FileNotFoundError("Chromium is not on the PATH. Install it, as with `apt-get install chromium`.")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=_OFFLINE) as browser:
        yield browser


def large_photo():
    """A 12-megapixel JPEG: the sample's scene, with a sensor's grain."""
    scene = cv2.resize(sample_picture(), (4000, 3000), interpolation=cv2.INTER_CUBIC)
    grain = np.random.default_rng(0).standard_normal((3000, 4000, 1), np.float32) * 8
    pixels = np.clip(scene + grain, 0, 255).astype(np.uint8)
    return cv2.imencode(".jpg", pixels[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 88])[1].tobytes()


class Workbench:
    def __init__(self, page, url):
        self.page, self.url = page, url

    def open(self, pipeline=None):
        self.page.goto(self.url + ("" if pipeline is None else f"#pipeline={quote(json.dumps(pipeline))}"))
        self.page.wait_for_load_state("networkidle")
        return self

    def settle(self, state="done"):
        expect(self.page.locator("body")).to_have_attribute("data-state", state)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def pick(self, content, name="picture.npy", button="Open"):
        """An array goes as an NPY file."""
        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        data = npy(content) if isinstance(content, np.ndarray) else content
        chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})
        expect(self.page.locator("#files")).to_contain_text(name)

    def sample(self):
        self.button("Try the sample").click()
        expect(self.button("Download")).to_be_enabled()

    def add(self, op):
        self.button("Add step").click()
        self.page.get_by_label("Search operations").fill(op)
        self.page.keyboard.press("Enter")
        return self.step(-1)

    def step(self, position):
        return self.page.locator(".step").nth(position)

    def field(self, position, pointer):
        return self.step(position).locator(f"[data-pointer='{pointer}']")

    @property
    def pipeline(self):
        return json.loads(self.page.locator("#json").input_value())

    def score(self, metric):
        self.settle()
        return float(self.page.locator(f"[data-metric={metric}] b").inner_text())

    def download(self):
        """The file's name and bytes."""
        self.settle()
        with self.page.expect_download() as started:
            self.button("Download").click()
        return started.value.suggested_filename, started.value.path().read_bytes()

    def code(self, language):
        """What "Copy as" puts on the clipboard."""
        self.button("Copy as").click()
        dialog = self.page.get_by_role("dialog", name="Copy as")
        dialog.get_by_role("button", name=language).click()
        dialog.get_by_role("button", name="Copy").click()
        expect(dialog).to_contain_text("Copied.")
        self.page.keyboard.press("Escape")
        return self.page.evaluate("navigator.clipboard.readText()")

    def place(self, canvas, x, y, size):
        """Where on the page the middle of a pixel lies, while the picture of `size` is centred."""
        self.page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
        box = self.page.locator(canvas).bounding_box()
        scale = int(re.sub(r"\D", "", self.page.locator("#zoom").inner_text())) / 100
        return (
            box["x"] + box["width"] / 2 + (x + 0.5 - size[0] / 2) * scale,
            box["y"] + box["height"] / 2 + (y + 0.5 - size[1] / 2) * scale,
        )
