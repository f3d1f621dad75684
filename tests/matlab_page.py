"""The rows of docs/matlab.md."""

from pathlib import Path

PAGE = (Path(__file__).parents[1] / "docs" / "matlab.md").read_text(encoding="utf-8")


def table(heading):
    """Each row under a heading, as its call, our side of it, and the note."""
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    lines = [line for line in section.splitlines() if line.startswith("| `")]
    assert lines
    return [tuple(cell.strip().strip("`") for cell in line[1:-1].split("|")) for line in lines]
