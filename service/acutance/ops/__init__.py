"""Every operation. A module in this package is found by itself, so adding an op touches one file."""

import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import get_args

from acutance.framework.op import REGISTRY, Family, Op


@cache
def all_ops() -> dict[str, type[Op]]:
    """Every op by name, family by family."""
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        import_module(module.name)
    families = get_args(Family)
    return dict(sorted(REGISTRY.items(), key=lambda entry: (families.index(entry[1].family), entry[0])))


def are_all_loaded() -> bool:
    return all_ops.cache_info().currsize > 0


def op_named(name: str) -> type[Op] | None:
    """Imports only the module that declares this op, which saves a short command a quarter of its time."""
    if name not in REGISTRY and not are_all_loaded():
        folder, declaration = Path(__file__).parent, f'op: Literal["{name}"]'.encode(errors="replace")
        for file in folder.rglob("*.py"):
            if declaration in file.read_bytes():
                import_module(".".join((__name__, *file.relative_to(folder).with_suffix("").parts)))
                break
    return REGISTRY.get(name) or all_ops().get(name)
