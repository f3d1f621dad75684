"""The ranges of pyproject.toml, the pins of constraints.txt, and what a checkout gets."""

import ast
import shutil
import subprocess
import sys
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from scripts.constraints import PROJECT, ROOT, needed, pins

EXTRAS = PROJECT["optional-dependencies"]
FOR_USERS = [Requirement(text) for text in (*PROJECT["dependencies"], *EXTRAS["cluster"], *EXTRAS["otel"])]


def test_users_get_ranges_with_a_lower_end():
    for requirement in FOR_USERS:
        assert {each.operator for each in requirement.specifier} in ({">="}, {">=", "<"}), requirement


@pytest.mark.parametrize("python", ["3.11", "3.13"])
def test_every_requirement_has_one_pin_within_its_range(python):
    def applying(requirements):
        return [each for each in requirements if not each.marker or each.marker.evaluate({"python_version": python})]

    pinned = applying(pins())
    for requirement in applying([*FOR_USERS, *(Requirement(text) for texts in EXTRAS.values() for text in texts)]):
        if requirement.name != PROJECT["name"]:
            ((exact,),) = (pin.specifier for pin in pinned if pin.name == requirement.name)
            assert exact.operator == "=="
            assert exact.version in requirement.specifier, requirement


@pytest.mark.skipif(sys.platform != "linux", reason="The pins are those of Linux.")
def test_indirect_requirements_are_pinned_too_by_name_and_version_alone():
    assert needed(["acutance[test]"]) <= {pin.name for pin in pins() if not pin.url}


def test_the_source_imports_only_what_users_install():
    imported = set()
    for file in (ROOT / "service").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    declared = {requirement.name for requirement in FOR_USERS} | {"pydantic-core"}  # Pydantic pins that itself.
    sources = packages_distributions()
    for module in {name.partition(".")[0] for name in imported} - sys.stdlib_module_names - {"acutance"}:
        assert declared & set(map(canonicalize_name, sources.get(module, [module]))), module


@pytest.mark.skipif(not shutil.which("git"), reason="This needs git.")
def test_a_checkout_with_autocrlf_leaves_scripts_runnable(tmp_path):
    def git(*words):
        subprocess.run(["git", "-c", "core.autocrlf=true", *words], cwd=tmp_path, check=True, capture_output=True)

    files = ["deploy/container/with-kernels", "deploy/nginx/acutance.conf.template", ".ci/run", "Makefile"]
    for name in (".gitattributes", *files):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    git("init")
    git("add", ".")
    git("checkout-index", "--all", "--prefix=fresh/")
    assert not [name for name in files if b"\r" in (tmp_path / "fresh" / name).read_bytes()]
