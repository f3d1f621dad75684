"""Writes the workbench's menu of recipes: `python -m scripts.workbench_recipes`.

An installed service has no `recipes/` folder, so the page carries a copy. The words come from docs/recipes.md.
"""

import json
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
TARGET = ROOT / "service/acutance/web/recipe-list.js"


def recipes() -> list[dict[str, object]]:
    """In the manual's order. Each takes the heading and first sentence of the first section that runs it."""
    described: dict[str, tuple[str, str]] = {}
    for section in (ROOT / "docs/recipes.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        title, _, text = section.partition("\n")
        prose = next((one for one in text.strip().split("\n\n") if one[:1].isalpha()), "")
        plain = re.sub(r"\[([^]]*)]\([^)]*\)", r"\1", " ".join(prose.split())).replace("`", "")
        if found := re.search(r"-p recipes/([\w-]+)\.json", text):
            described.setdefault(found[1], (title, re.split(r"(?<=\.) ", plain)[0]))
    for path in sorted((ROOT / "recipes").glob("*.json")):
        described.setdefault(path.stem, (path.stem.replace("-", " ").capitalize(), ""))
    return [
        {"title": title, "summary": summary, "pipeline": json.loads((ROOT / f"recipes/{name}.json").read_bytes())}
        for name, (title, summary) in described.items()
    ]


def module() -> str:
    lines = "".join(f"  {json.dumps(recipe, ensure_ascii=False)},\n" for recipe in recipes())
    header = "// Made by `make generated` from recipes/ and docs/recipes.md. Do not edit.\n"
    return f"{header}\nexport const RECIPES = [\n{lines}];\n"


if __name__ == "__main__":
    TARGET.write_text(module(), encoding="utf-8")
