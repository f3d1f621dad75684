"""The manual's commands run as written, its links lead somewhere, and its generated pages are current."""

import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest
from typer.testing import CliRunner

import acutance
from acutance.cli import app
from acutance.pipeline.limits import Limits
from acutance.pipeline.validation import parse_pipeline
from scripts import reference
from tests.servers import COMMAND, ROOT, environment

PAGES = ["README.md", *sorted(str(path.relative_to(ROOT)) for path in (ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?![a-z]+:)([^)#\s]*)#?([^)\s]*)\)")


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    found = [body for marked, body in FENCED.findall(text_of(page)) if marked == language]
    assert found, f"{page} has no {language} block."
    return found


def anchors(page):
    """GitHub's names for the headings."""
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_block(block):
    """Line by line. What needs no shell runs in this process, which saves loading the engine for each line."""
    for line in filter(None, block.replace("\\\n", " ").splitlines()):
        words = shlex.split(line, comments=True)
        is_plain = not re.search(r"[<>|&;$*]", line)
        if is_plain and words[:1] in (["acutance"], [".venv/bin/acutance"]):
            result = CliRunner().invoke(app, words[1:], catch_exceptions=False)
            assert result.exit_code == 0, f"{line}\n{result.output}"
        elif is_plain and words[:-1] == ["python", "-m"]:
            runpy.run_module(words[-1], run_name="__main__")
        else:
            env = environment()
            env |= {"PATH": f"{Path('.venv/bin').resolve()}:{env['PATH']}", "no_proxy": "*"}
            done = subprocess.run(["bash", "-eo", "pipefail", "-c", line], env=env, capture_output=True, timeout=300)
            assert done.returncode == 0, f"{line}\n{done.stderr.decode()}"


def aimed_at(server, block):
    if not shutil.which("curl"):
        pytest.skip("The example needs curl.")
    assert block.count("curl ") == block.count("localhost:8000"), "Each curl example must call localhost:8000."
    return block.replace("localhost:8000", server.url.removeprefix("http://"))


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """Works in a folder that holds what the examples use of an installed checkout."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "recipes", "recipes")
    shim = Path(".venv/bin/acutance")
    shim.parent.mkdir(parents=True)
    shim.write_text(f'#!/bin/sh\nexec {shlex.join(COMMAND)} "$@"\n')
    shim.chmod(0o755)
    Path(".venv/bin/activate").touch()  # `run_block` puts the folder on the path itself.


@pytest.fixture
def tutorial_files(checkout):
    run_block("acutance sample clean.png\nacutance sample noisy.png --noisy")


def test_readme_restores_its_sample(checkout, server):
    (block,) = (block for block in blocks("README.md", "sh") if "curl " in block)
    before = set(Path().iterdir())
    run_block(aimed_at(server, block))
    (restored,) = set(Path().iterdir()) - before - {Path("clean.png"), Path("grainy.png")}
    assert acutance.compare(restored, "clean.png")["psnr"] > acutance.compare("grainy.png", "clean.png")["psnr"] + 7


def test_the_tutorial_runs_and_its_scores_are_true(checkout, server):
    page = "docs/tutorial.md"
    for block in blocks(page, "sh"):
        run_block(aimed_at(server, block))
    for block in blocks(page, "python"):
        exec(block, {})
    rows = re.findall(r"^\| `(\S+)` \| `(\S+)` \| ([\d.]+) \| ([\d.]+) \|", text_of(page), re.MULTILINE)
    assert len(rows) == 5
    for picture, truth, psnr, ssim in rows:
        scores = acutance.compare(picture, truth)
        assert scores["psnr"] == pytest.approx(float(psnr), abs=0.15), picture
        assert scores["ssim"] == pytest.approx(float(ssim), abs=0.01), picture


@pytest.mark.parametrize("page", ["docs/api.md", "docs/jobs.md"])
def test_api_examples(tutorial_files, server, page):
    for block in blocks(page, "sh"):
        run_block(aimed_at(server, block))


@pytest.mark.parametrize("page", ["docs/command-line.md", "docs/recipes.md"])
def test_commands(tutorial_files, page):
    for block in blocks(page, "sh"):
        run_block(block)


def test_library_examples(tutorial_files):
    for block in blocks("docs/library.md", "python"):
        exec(block, {})


def test_pipeline_examples_are_valid():
    for block in blocks("docs/pipeline.md", "json"):
        assert parse_pipeline(block, Limits()).steps


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"`[^`]*`", "", FENCED.sub("", text_of(page)))
    broken = []
    for name, anchor in LINK.findall(prose):
        target = (ROOT / page).parent / unquote(name) if name else ROOT / page
        if not target.exists() or (anchor and target.suffix == ".md" and unquote(anchor) not in anchors(target)):
            broken.append(f"{name}#{anchor}".removesuffix("#"))
    assert not broken


@pytest.mark.parametrize("page", PAGES)
def test_every_row_of_a_table_has_all_its_cells(page):
    for table in re.findall(r"(?:^\|.*\n)+", text_of(page), re.MULTILINE):
        assert len({len(re.findall(r"(?<!\\)\|", row)) for row in table.splitlines()}) == 1, table


def test_generated_pages_are_current():
    expected = reference.pages()
    present = {*expected, *(reference.DOCS / "operations").iterdir()}
    stale = [page.name for page in present if not page.exists() or text_of(page) != expected.get(page)]
    assert not stale, "Run `make generated`."
