"""Optional dependencies, and what to say when one is missing."""

from importlib.util import find_spec

from waicplan.base.findings import refusal

_MODULES = {
    "sim": ("numba",),
    "plot": ("matplotlib",),
    "report": ("matplotlib", "jinja2"),
    "xlsx": ("openpyxl",),
    "dxf": ("ezdxf",),
    "fit": ("scipy",),
}


def require(extra: str, purpose: str) -> None:
    """Refuse, with the command that installs it, unless `extra` is installed."""
    if not all(find_spec(module) for module in _MODULES[extra]):
        command = f'pip install ".[{extra}]"'
        raise refusal("missing-extra", f"{purpose} needs an extra; in the waicplan checkout, run: {command}")
