import ast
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
