"""Requirements and assumptions that a change made easier to meet."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import some
from waicplan.channel.delay import Delay
from waicplan.channel.path_loss import PathLoss
from waicplan.geometry.cabin import Monument
from waicplan.geometry.volume import Volume
from waicplan.inputs.setting import Setting
from waicplan.layout.model import AccessPoint, Layout, Sensor
from waicplan.layout.settings import OVERALL_SETTINGS, SETTINGS, Settings
from waicplan.phy.fer_table import GAMMA_RANGE_NS, required_snr_db

_HINT = "justify it in the review, or restore it"
_GAMMAS_NS = np.geomspace(*GAMMA_RANGE_NS, 20)

Values = dict[str, Any]


def loosened(old: Layout, new: Layout) -> Iterator[Finding]:
    yield from _devices(old.sensors, new.sensors, old.defaults, new)
    yield from _devices(old.access_points, new.access_points, old.defaults, new)
    for message, source in (
        *_overall(old, new),
        *_channel(old, new),
        *_monuments(old, new),
        *_keep_outs(old, new),
    ):
        yield Finding("loosened", message, source or new.source, _HINT)


def _values(device: Sensor | AccessPoint | Settings) -> Values:
    """Its settings by key."""
    if isinstance(device, AccessPoint):
        values = device.radio.as_access_point()._asdict()
    else:
        values = device.radio._asdict() | device.requirements._asdict()
    return {key: values[each.attribute] for key, each in SETTINGS.items() if each.attribute in values}


def _eased(before: Values, after: Values, settings: Mapping[str, Setting]) -> Iterator[tuple[str, str]]:
    for key, new in after.items():
        old, setting = before[key], settings[key]
        if setting.of_kind and before["kind"] != after["kind"]:
            continue
        if setting.eased(old, new) or (key == "rate_mbps" and _needs_less(after, old)):
            was, now = map(setting.field.typed, (old, new))
            yield key, f"the {key} of {was} was removed" if new is None else f"{key} went from {was} to {now}"


def _overall(old: Layout, new: Layout) -> Iterator[tuple[str, Source | None]]:
    before, after = (
        {key: each.value_in(layout.overall) for key, each in OVERALL_SETTINGS.items()}
        for layout in (old, new)
    )
    return ((change, new.written.get(key)) for key, change in _eased(before, after, OVERALL_SETTINGS))


def _needs_less(after: Values, old_mbps: int) -> bool:
    """In fading, a faster rate with a stronger code can need less SNR, as 12 Mb/s does than 9."""
    if after["rate_mbps"] == old_mbps:
        return False
    rates = after["rate_mbps"], old_mbps
    new_db, old_db = (required_snr_db(rate, after["frame_bytes"], after["fer"], _GAMMAS_NS) for rate in rates)
    return bool((new_db < old_db).any())


def _profile(device: Sensor | AccessPoint) -> object:
    return (device.radio, device.requirements) if isinstance(device, Sensor) else device.radio


def _devices(
    old: Sequence[Sensor | AccessPoint],
    new: Sequence[Sensor | AccessPoint],
    defaults: Settings,
    layout: Layout,
) -> Iterator[Finding]:
    """A new device is held against the baseline's defaults, unless the baseline had one just like it.

    `plan` renames and moves access points, so a new one is held against the nearest that went, if any did.
    """
    by_id, known = {device.id: device for device in old}, set(map(_profile, old))
    staying = {device.id for device in new}
    gone = [device for device in old if isinstance(device, AccessPoint) and device.id not in staying]
    affected: dict[tuple[str, Source], list[str]] = {}
    for device in new:
        before = by_id.get(device.id) or min(
            gone, key=lambda point: math.dist(point.position_m, device.position_m), default=None
        )
        if _profile(device) == _profile(before) if before else _profile(device) in known:
            continue
        for key, change in _eased(_values(before or defaults), _values(device), SETTINGS):
            fallback = (
                device.source if before and before.written.get(key) != defaults.written.get(key) else None
            )
            affected.setdefault((change, device.written.get(key) or fallback or layout.source), []).append(
                device.id
            )
    for (change, source), names in affected.items():
        sensors = tuple(names) if isinstance(new[0], Sensor) else ()
        yield Finding("loosened", f"{change} for {some(names, 2)}", source, _HINT, sensors)


def _channel(old: Layout, new: Layout) -> Iterator[tuple[str, Source | None]]:
    before, after, written = old.channel, new.channel, new.channel.written
    if after.extra_loss_db < before.extra_loss_db:
        yield (
            f"extra_loss_db went from {before.extra_loss_db:g} to {after.extra_loss_db:g}",
            written.get("extra_loss_db"),
        )
    for key in ("path_loss", "delay"):
        models = getattr(after, key)
        for model in getattr(before, key):
            if not any(_at_least_as_hard(other, model) for other in models):
                now = some([_model_text(other) for other in models])
                yield (
                    f"the {key} model {_model_text(model)} gave way to {now}, which may be easier",
                    written.get(key),
                )


def _at_least_as_hard(new: PathLoss | Delay, old: PathLoss | Delay) -> bool:
    """At every distance up to 100 m. A shorter gamma is harder, as it gives the code less diversity."""
    if old.measured_m and not (
        new.measured_m and new.measured_m[0] >= old.measured_m[0] and new.measured_m[1] <= old.measured_m[1]
    ):
        return False
    distance_m = np.geomspace(1, 100, 200)
    if isinstance(new, PathLoss) and isinstance(old, PathLoss):
        return new.sigma_db >= old.sigma_db and bool(
            (new.loss_db(distance_m) >= old.loss_db(distance_m)).all()
        )
    assert isinstance(new, Delay) and isinstance(old, Delay)
    return new.sigma_ns >= old.sigma_ns and bool((new.trend_ns(distance_m) <= old.trend_ns(distance_m)).all())


def _model_text(model: PathLoss | Delay) -> str:
    if model.origin != model._field_defaults["origin"]:
        return model.name
    return f"{model.name} ({', '.join(f'{key} {value:g}' for key, value in model.parameters().items())})"


def _monuments(old: Layout, new: Layout) -> Iterator[tuple[str, Source | None]]:
    def effect(monument: Monument) -> object:
        return (
            monument.volume.outline.normalize().wkb,
            monument.volume.low,
            monument.volume.high,
            monument.loss_db,
        )

    by_id = {monument.id: monument for monument in new.cabin.monuments}
    standing = Counter(map(effect, new.cabin.monuments))
    for was in old.cabin.monuments:
        standing[effect(was)] -= 1
        if standing[effect(was)] >= 0 or not was.loss_db:
            continue
        now = by_id.get(was.id)
        if now is None or effect(now) == effect(was):
            yield f"the monument {was.id} ({was.loss_db:g} dB) was removed", new.cabin.source
            continue
        if now.loss_db < was.loss_db:
            yield f"loss_db of {was.id} went from {was.loss_db:g} to {now.loss_db:g}", now.source
        # A larger monument can be easier as well: a path with both ends inside it loses nothing.
        if not (_contains(now.volume, was.volume) and _contains(was.volume, now.volume)):
            yield f"the monument {was.id} was moved or resized", now.source


def _keep_outs(old: Layout, new: Layout) -> Iterator[tuple[str, Source | None]]:
    sources = {keep_out.id: keep_out.source for keep_out in new.planning.keep_outs}
    for was in old.planning.keep_outs:
        if not any(_contains(now.volume, was.volume) for now in new.planning.keep_outs):
            yield f"the keep-out {was.id} was removed, moved or made smaller", sources.get(was.id)


def _contains(outer: Volume, inner: Volume) -> bool:
    return (
        outer.outline.covers(inner.outline)
        and outer.low[2] <= inner.low[2]
        and outer.high[2] >= inner.high[2]
    )
