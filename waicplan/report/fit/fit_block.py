"""Fitted models as a layout takes them."""

from collections.abc import Iterable
from typing import Any

import yaml

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, printable
from waicplan.channel.delay import Delay
from waicplan.channel.path_loss import PathLoss
from waicplan.survey.calibration import NOUNS, SHAPES, Calibration
from waicplan.version import __version__


def model_record(model: PathLoss | Delay) -> dict[str, Any]:
    return {"shape": model.shape, **model.parameters(), "measured_m": list(model.measured_m or ())}


def channel_record(calibration: Calibration) -> dict[str, Any]:
    return {key: model_record(model) for key, model in calibration.channel.items()}


def block(calibration: Calibration) -> str:
    """Return the `channel:` block as YAML."""
    return yaml.safe_dump({"channel": channel_record(calibration)}, sort_keys=False, default_flow_style=None)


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
