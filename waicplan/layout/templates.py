"""The layouts that `waicplan init` offers."""

from pathlib import Path

from waicplan.base.findings import refusal
from waicplan.base.wording import quoted

_HERE = Path(__file__).parent


def templates() -> dict[str, Path]:
    """Return the path of each template, by its name.

    A wheel carries `layouts/` inside the package; a checkout has it at the top.
    """
    folder = _HERE / "shipped" if (_HERE / "shipped").is_dir() else _HERE.parents[1] / "layouts"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def template(name: str) -> Path:
    known = templates()
    stem = name.lower().removesuffix(".yaml")
    if stem not in known:
        raise refusal(
            "bad-usage", f"there is no template {quoted(name)}", hint=f"use one of: {', '.join(known)}"
        )
    return known[stem]
