import ast
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "waicplan"
LAYERS = (
    "base version",
    "inputs channel geometry",
    "phy",
    "radios",
    "layout",
    "links",
    "network",
    "verdict",
    "planner simulation survey importing",
    "readings",
    "report",
    "cli _api",
    "__init__ __main__",
)


def imported_parts(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("waicplan"):
            yield from (f"{node.module}.{alias.name}".split(".")[1] for alias in node.names)


def test_imports_flow_one_way():
    level = {part: number for number, layer in enumerate(LAYERS) for part in layer.split()}
    upward = []
    for file in PACKAGE.rglob("*.py"):
        own = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        upward += [
            (file.name, part) for part in imported_parts(file) if part != own and level[part] >= level[own]
        ]
    assert upward == []


def module_name(file):
    return ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


def imported_modules(file, modules):
    """Imports inside a function or under TYPE_CHECKING count too: they hide a circle, and do not break it."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in modules else node.module


def test_no_modules_import_each_other():
    files = {module_name(file): file for file in PACKAGE.rglob("*.py")}
    imports = {name: set(imported_modules(file, files)) & files.keys() for name, file in files.items()}
    order = list(TopologicalSorter(imports).static_order())  # a CycleError names the circle
    assert order.index("waicplan.radios.ofdm") < order.index("waicplan.radios.radio")
