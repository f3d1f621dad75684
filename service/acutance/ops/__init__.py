"""Every operation. A module in this package is found by itself, so adding an op touches one file."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import get_args

from acutance.framework.op import REGISTRY, Family, Op


@cache
def all_ops() -> dict[str, type[Op]]:
    """Every op by name, family by family."""
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        import_module(module.name)
    families = get_args(Family)
    return dict(sorted(REGISTRY.items(), key=lambda entry: (families.index(entry[1].family), entry[0])))
