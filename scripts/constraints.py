"""Rewrites constraints.txt from the installed versions of all that the project needs, directly or not."""

import tomllib
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
CONSTRAINTS = ROOT / "constraints.txt"
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = PYPROJECT["project"]

# Hatchling asks for `editables` only when it makes an editable install.
_BUILD_TOOLS = [*PYPROJECT["build-system"]["requires"], "editables"]
_HEADING = "# Written by `make constraints`, which keeps the lines that have a condition: edit those by hand."


def needed(requirements: Iterable[str]) -> set[str]:
    """Their names, and those of all that they need in turn, here. All must be installed."""
    seen: set[tuple[str, str]] = set()
    waiting = [(text, "") for text in requirements]
    while waiting:
        text, of_extra = waiting.pop()
        requirement = Requirement(text)
        if requirement.marker and not requirement.marker.evaluate({"extra": of_extra}):
            continue
        name = canonicalize_name(requirement.name)
        for extra in ("", *requirement.extras):
            if (name, extra) not in seen:
                seen.add((name, extra))
                waiting += [(each, extra) for each in _requirements_of(name, extra)]
    return {name for name, _ in seen} - {PROJECT["name"]}


def pins() -> list[Requirement]:
    return [Requirement(line) for line in CONSTRAINTS.read_text().splitlines() if not line.startswith("#")]


def _requirements_of(name: str, extra: str) -> list[str]:
    if name == PROJECT["name"]:
        return PROJECT["optional-dependencies"][extra] if extra else PROJECT["dependencies"]
    return metadata.requires(name) or []


def main() -> None:
    by_hand = [pin for pin in pins() if pin.marker]
    everything = f"{PROJECT['name']}[{','.join(PROJECT['optional-dependencies'])}]"
    names = needed([everything, *_BUILD_TOOLS]) - {pin.name for pin in by_hand}
    lines = [*map(str, by_hand), *(f"{name}=={metadata.version(name)}" for name in names)]
    CONSTRAINTS.write_text("\n".join([_HEADING, *sorted(lines, key=lambda line: line.split("==")), ""]))


if __name__ == "__main__":
    main()
