"""How much the answer depends on the choice of channel model."""

from dataclasses import replace
from typing import NamedTuple

from waicplan.channel.delay import DELAY_MODELS, Delay
from waicplan.channel.path_loss import PATH_LOSS_MODELS, PathLoss
from waicplan.layout.model import Channel, Layout
from waicplan.planner.clock import Clock
from waicplan.planner.plan import Plan, Planner
from waicplan.verdict.check import Verdict, judge


class UnderModel(NamedTuple):
    """A layout's verdict and plan under one model, whose `kind` is "path_loss" or "delay"."""

    kind: str
    model: PathLoss | Delay
    verdict: Verdict
    plan: Plan


def survey(layout: Layout, clock: Clock) -> list[UnderModel]:
    """Return the result under each built-in model in turn, with the layout's own models of the other kind."""
    channel = layout.channel
    cases: list[tuple[str, PathLoss | Delay, Channel]] = [
        *(("path_loss", model, channel._replace(path_loss=(model,))) for model in PATH_LOSS_MODELS.values()),
        *(("delay", model, channel._replace(delay=(model,))) for model in DELAY_MODELS.values()),
    ]
    results = []
    for kind, model, variant in cases:
        changed = replace(layout, channel=variant)
        results.append(UnderModel(kind, model, judge(changed), Planner([changed], clock).plan()))
    return results
