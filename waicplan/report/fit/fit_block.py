"""Fitted models as a layout takes them."""

from collections.abc import Iterable
from typing import Any

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, printable
from waicplan.channel.delay import Delay
from waicplan.channel.path_loss import PathLoss
from waicplan.inputs.yaml_text import flow_list
from waicplan.survey.calibration import NOUNS, SHAPES, Calibration
from waicplan.version import __version__


def model_record(model: PathLoss | Delay) -> dict[str, Any]:
    return {"shape": model.shape, **model.parameters(), "measured_m": list(model.measured_m or ())}


def channel_record(calibration: Calibration) -> dict[str, Any]:
    return {key: model_record(model) for key, model in calibration.channel.items()}


def block(calibration: Calibration) -> str:
    """Return the `channel:` block as YAML."""
    lines = ["channel:"]
    for key, model in calibration.channel.items():
        lines += [f"  {key}:", f"    shape: {model.shape}"]
        lines += [f"    {name}: {value}" for name, value in model.parameters().items()]
        lines.append(f"    measured_m: {flow_list(map(str, model.measured_m or ()))}")
    return "".join(f"{line}\n" for line in lines)


def file(calibration: Calibration, findings: Iterable[Finding]) -> str:
    """Return the block, under comments that say where it came from and what was doubted."""
    survey = calibration.survey
    used = f"{counted(calibration.rows_used, 'row')} used, {len(calibration.left_out):,} left out"
    comments = [
        f"Fitted by waicplan {__version__}: {used}.",
        *(f"{each.path} (SHA-256 {each.sha256[:16]})" for each in survey.files if each.path in survey.tables),
        *(f"The {NOUNS[key]} was not measured." for key in SHAPES if key not in calibration.comparisons),
        *map(str, findings),
    ]
    return "".join(f"# {printable(comment)}\n" for comment in comments) + block(calibration)
