"""Monuments that lost loss, went, or moved out of a link's way."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from waicplan.base.arrays import Bools
from waicplan.base.findings import Finding
from waicplan.base.wording import some
from waicplan.geometry.cabin import Monument
from waicplan.layout.model import Layout
from waicplan.verdict.grouping import ids
from waicplan.verdict.loosening.places import same_shape
from waicplan.verdict.margins import Margins

_GAINED_DB = 0.005
_MOST_TRIED_ALONE = 20  # each costs one more check of the layout

Move = tuple[Monument, Monument]  # as it was, and as it is


def loosened(old: Margins, new: Margins) -> Iterator[Finding]:
    """Warn of each monument that went, has less loss, or helps a sensor by its new place."""
    for was, now in _changed(old.layout, new.layout):
        if now is None:
            message = f"the monument {was.id} ({was.loss_db:g} dB) was removed"
            source = new.layout.cabin.source
            yield Finding("loosened", message, source, others=(was.id,), change="monuments.{}")
        elif now.loss_db < was.loss_db:
            message = f"loss_db of {was.id} went from {was.loss_db:.12g} to {now.loss_db:.12g}"
            yield Finding("loosened", message, now.source, others=(was.id,), change="monuments.{}.loss_db")
    for now, helped in _helpful(moves(old.layout, new.layout), new):
        whom = some(ids(new.layout.sensors, np.flatnonzero(helped)), 2)
        message = f"the monument {now.id} was moved or resized, which gives more margin to {whom}"
        yield Finding("loosened", message, now.source, others=(now.id,), change="monuments.{}.shape")


def moves(old: Layout, new: Layout) -> list[Move]:
    """Return the monuments with a loss that have another place or shape."""
    return [(was, now) for was, now in _changed(old, new) if now and not same_shape(now.volume, was.volume)]


def _changed(old: Layout, new: Layout) -> Iterator[tuple[Monument, Monument | None]]:
    """Yield each old monument with a loss that no new one equals, with the new one of its id, if any."""

    def effect(monument: Monument) -> object:
        volume = monument.volume
        return volume.outline.normalize().wkb, volume.low, volume.high, monument.loss_db

    by_id = {monument.id: monument for monument in new.cabin.monuments}
    standing = Counter(map(effect, new.cabin.monuments))
    for was in old.cabin.monuments:
        standing[effect(was)] -= 1
        if standing[effect(was)] >= 0 or not was.loss_db:
            continue
        now = by_id.get(was.id)
        if now and effect(now) == effect(was):
            now = None
        yield was, now


def _helpful(moved: Sequence[Move], new: Margins) -> list[tuple[Monument, Bools]]:
    """Return the moved monuments that give a sensor more margin, each with those sensors.

    A larger monument can help too, as a path with both ends inside it loses nothing. Where a sensor gains
    only by several moves together, they all count.
    """
    if not moved:
        return []
    together = _helped_by(moved, new)
    if not together.any():
        return []
    if 1 < len(moved) <= _MOST_TRIED_ALONE:
        alone = [_helped_by([move], new) & together for move in moved]
        if (np.any(alone, axis=0) == together).all():
            return [(now, helped) for (_, now), helped in zip(moved, alone, strict=True) if helped.any()]
    return [(now, together) for _, now in moved]


def _helped_by(moved: Sequence[Move], new: Margins) -> Bools:
    """Return which sensors would have less margin if these monuments stood where they did."""
    standing = {monument.id: monument for monument in new.layout.cabin.monuments}
    standing |= {now.id: was._replace(loss_db=now.loss_db) for was, now in moved}
    monuments = tuple(standing.values())
    before = Margins(replace(new.layout, cabin=new.layout.cabin._replace(monuments=monuments)))
    return np.asarray((new.margin_db > before.margin_db + _GAINED_DB) | (new.passing & ~before.passing))
