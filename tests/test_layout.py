"""The layout of docs/contributing/architecture.md: imports run one way, and a name has one meaning."""

import ast
import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import nlsolver

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "nlsolver"
SOURCES = sorted(path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyi"))
ORDER = [
    *("kernel", "core", "linalg", "sources", "transforms", "verify", "local", "nonsmooth", "search", "tree"),
    *("diagnosis", "solving", "interfaces", "plugins", "batch", "cli"),
]
KERNEL_ORDER = ["graph", "nl", "derivatives", "analysis", "relax", "measures", "qp", "barrier", "sparse"]
BATCH_ORDER = ["limits", "records", "judging", "store", "solvers", "workers", "report", "plan"]


def imported(source, package):
    """Every name that the source imports, in full: also in functions, for type checkers, and by a literal string."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{home}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Constant) and re.fullmatch(r"nlsolver(\.\w+)+\.?", str(node.value)):
            yield node.value


def part_of(name, package):
    """The folder or module of `package` that holds this name. A public name counts where it is defined."""
    if name.removeprefix("nlsolver.") in nlsolver.__all__:
        name = getattr(nlsolver, name.removeprefix("nlsolver.")).__module__
    return name.removeprefix(f"{package}.").partition(".")[0] if name.startswith(f"{package}.") else None


@pytest.mark.parametrize(("package", "order"), [("nlsolver", [*ORDER, "cyipopt"]), ("nlsolver.batch", BATCH_ORDER)])
def test_imports_run_one_way(package, order):
    upward = []
    for path in SOURCES:
        parts = path.relative_to(ROOT).with_suffix("").parts
        importer = part_of(".".join(parts), package)
        if importer not in (None, "__init__"):
            allowed = {None, "__version__", *order[: order.index(importer) + 1]}
            names = imported(path.read_text("utf-8"), ".".join(parts[:-1]))
            upward += [f"{'.'.join(parts)} imports {name}" for name in names if part_of(name, package) not in allowed]
    assert upward == []


def circle_among(sources):
    """Some modules that import each other in a circle, or None. `sources` has each module's text by its name."""

    def module_of(name):
        while name and name not in sources:
            name = name.rpartition(".")[0]
        return name

    graph = {
        module: {module_of(name) for name in imported(text, module.rpartition(".")[0])} - {module, ""}
        for module, text in sources.items()
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_no_files_import_each_other_in_a_circle():
    names = {path: ".".join(path.relative_to(ROOT).with_suffix("").parts) for path in SOURCES}
    assert circle_among({name: path.read_text("utf-8") for path, name in names.items()}) is None


@pytest.mark.parametrize(
    "back", ["if TYPE_CHECKING:\n    from nlsolver.a import A", "def late():\n    import nlsolver.a", "'nlsolver.a.A'"]
)
def test_a_hidden_circle_is_seen(back):
    assert set(circle_among({"nlsolver.a": "from nlsolver import b", "nlsolver.b": back})) == {
        "nlsolver.a",
        "nlsolver.b",
    }


def test_the_kernels_stages_include_one_way():
    source, upward = PACKAGE / "kernel/src", []
    assert {path.name for path in source.iterdir() if path.is_dir()} == {*KERNEL_ORDER, "bindings"}
    for place, stage in enumerate(KERNEL_ORDER):
        for path in (source / stage).rglob("*.?pp"):
            allowed = KERNEL_ORDER[: place + 1] + ["bindings"] * ("binding" in path.stem)
            folders = re.findall(r'#include "(\w+)/', path.read_text("utf-8"))
            upward += [f"{stage}/{path.name} includes {folder}/" for folder in folders if folder not in allowed]
    assert upward == []


@pytest.mark.parametrize(
    "statement",
    [
        "import nlsolver.interfaces.api",
        "from nlsolver.interfaces import api",
        "from nlsolver import interfaces",
        "from nlsolver import solve",
        "from ..interfaces import api",
        "import_module('nlsolver.interfaces.api')",
    ],
)
def test_an_import_within_a_function_is_seen(statement):
    names = imported(f"def late():\n    {statement}", "nlsolver.core")
    assert [part_of(name, "nlsolver") for name in names] == ["interfaces"]


def test_each_folder_has_its_row_in_the_docs_and_its_tests():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(ORDER)
    assert (
        re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/contributing/architecture.md").read_text("utf-8"), re.MULTILINE)
        == ORDER
    )
    assert [folder for folder in ORDER if not any((ROOT / "tests" / folder).glob("test_*.py"))] == []


def test_no_class_name_is_used_twice():
    homes = defaultdict(list)
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(path.relative_to(PACKAGE).as_posix())
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
