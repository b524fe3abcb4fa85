"""Choosing the one hopping sequence that all groups of a plan follow.

A good sequence keeps clear of the user's interferers, has a channel offset for each group that the load
needs, and has its channels far apart. The sequence that `check` derives from `hop_mhz` is taken where it is
as good as any, as the layout then need not state one.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from waicplan.layout.model import AccessPoint, Layout
from waicplan.network import hopping
from waicplan.network.channels import Rejection, interferer_powers_mw
from waicplan.network.hopping import Channels, Retries
from waicplan.network.serving import link_counts
from waicplan.planner.fleet import usable_in_all_mhz
from waicplan.planner.network.airtime import Airtime, groups_for
from waicplan.planner.sites import Sites
from waicplan.radios import band

_HARMLESS = 0.01  # of a receiver's noise: channels with less interference than this are all equally good


class SequenceChoice(NamedTuple):
    """`channels_mhz` is empty where there is nothing to choose, and each layout follows its own rules.

    The layouts get it as their `hopping_sequence_mhz` if it `is_stated`. If it `is_free`, another sequence
    could have been chosen, so failing with this one proves nothing.
    """

    channels_mhz: Channels = ()
    is_stated: bool = False
    is_free: bool = False

    @property
    def stated_mhz(self) -> Channels | None:
        return self.channels_mhz if self.is_stated else None


def sequence_choices(layouts: Sequence[Layout], sites: Sites, keep: bool) -> list[SequenceChoice]:
    """Return the best sequence, and after it a longer one if that has few channel offsets to spare."""
    stated = {layout.network.hopping_sequence_mhz for layout in layouts} - {None}
    fixed = [sites.points[site] for site in sites.fixed]
    kinds = {sensor.radio.air_interface for layout in layouts for sensor in layout.sensors}
    kinds |= {point.radio.air_interface for point in fixed}
    if not any(map(hopping.hops, layouts)) or len(kinds) > 1 or len(stated) > 1:
        return [SequenceChoice()]
    if stated:
        return [SequenceChoice(stated.pop() or (), is_stated=True)]

    example = next(point for point in sites.points if point.radio.air_interface in kinds)
    chooser = _Chooser(layouts, example, fixed, sites.installed_before if keep else ())
    best = chooser.best(chooser.groups_needed)
    if best is None:
        return [SequenceChoice()]
    offsets = chooser.offsets(best)
    longer = chooser.best(offsets + 1) if offsets < chooser.groups_needed + 2 else None
    if longer and chooser.offsets(longer) > offsets:
        return [best, longer]
    return [best]


class _Chooser:
    """The sequences for one kind of radio, of which `example` is an access point.

    A sequence must have the frequencies of the `fixed` access points, and should have the `installed` ones'.
    """

    def __init__(
        self,
        layouts: Sequence[Layout],
        example: AccessPoint,
        fixed: Iterable[AccessPoint],
        installed: Iterable[AccessPoint],
    ) -> None:
        radio = example.radio
        self._hopping_layouts = [layout for layout in layouts if hopping.hops(layout)]
        self._example, self._grid_mhz = example, band.spacing_mhz(radio.width_mhz)
        self._retries: set[Retries] = set()
        for layout in layouts:
            self._retries |= hopping.retries_of(layout, radio.air_interface)
        self._allowed_mhz = sorted(usable_in_all_mhz(layouts, radio))
        self._fixed_mhz = {point.frequency_mhz for point in fixed if point.frequency_mhz}
        self._installed_mhz = [point.frequency_mhz for point in installed if point.frequency_mhz]
        self.groups_needed = max(
            groups_for(Airtime(each).groups_filled(link_counts(each))) for each in layouts
        )
        self._noise = self._interference_over_noise(layouts)
        self._derived = self._derived_sequences()

    def offsets(self, choice: SequenceChoice) -> int:
        """Return on how many of its channels a group may start."""
        return len(set(choice.channels_mhz).intersection(self._allowed_mhz))

    def best(self, groups: int) -> SequenceChoice | None:
        """Return the best sequence for so many groups, or None if the sensors' retries fit none."""
        choices = [SequenceChoice(each, is_free=True) for each in self._derived]
        if built_mhz := self._quietest(groups) or self._quietest(1):
            choices.append(SequenceChoice(built_mhz, is_stated=True, is_free=True))

        def rank(choice: SequenceChoice) -> tuple[float, ...]:
            """Return a key that puts enough offsets first, then quiet channels, then the least change."""
            kept = sum(frequency_mhz in choice.channels_mhz for frequency_mhz in self._installed_mhz)
            return (
                max(groups - self.offsets(choice), 0),
                max(self._noise[channel_mhz] for channel_mhz in choice.channels_mhz),
                choice.is_stated and bool(self._installed_mhz),  # installed radios would all need the new one
                self.offsets(choice) < len(choice.channels_mhz) and not self._installed_mhz,
                choice.is_stated,
                -kept,
                -self.offsets(choice),
            )

        return min(choices, key=rank, default=None)

    def _interference_over_noise(self, layouts: Sequence[Layout]) -> dict[float, float]:
        """Return, by channel, the most that the interferers add to any device's noise, as a share of it."""
        centres_mhz = self._example.radio.centres_mhz
        worst = np.full(len(centres_mhz), _HARMLESS)
        for layout in layouts:
            if not layout.network.interferers:
                continue
            for radio in {self._example.radio, *(sensor.radio for sensor in layout.sensors)}:
                powers_mw = interferer_powers_mw(
                    layout.network.interferers, centres_mhz, radio.width_mhz, Rejection.of(radio)
                )
                worst = np.maximum(
                    worst, powers_mw.sum(axis=1) / 10 ** (radio.interference_reference_dbm / 10)
                )
        return dict(zip(centres_mhz, worst.tolist(), strict=True))

    def _derived_sequences(self) -> list[Channels]:
        """Return the sequences that `check` derives in every layout, whichever of their channels are used."""
        derived: dict[float, set[Channels]] = {}
        for first_mhz in self._allowed_mhz:
            point = self._example._replace(frequency_mhz=first_mhz)
            by_layout = (hopping.channels_by_slot(layout, [point])[0] for layout in self._hopping_layouts)
            derived[first_mhz] = set(map(hopping.from_lowest, by_layout))
        found = []
        for sequence_mhz in sorted(set().union(*derived.values())):
            is_stable = all(derived[each] == {sequence_mhz} for each in sequence_mhz if each in derived)
            if is_stable and self._fits(sequence_mhz) and self._fixed_mhz <= set(sequence_mhz):
                found.append(sequence_mhz)
        return found

    def _quietest(self, groups: int) -> Channels | None:
        """Return a sequence of at least `groups` channels, whose worst one is as quiet as it can be."""
        if not self._fixed_mhz <= set(self._allowed_mhz):
            return None
        for level in sorted(set(self._noise.values())):
            quiet_mhz = [each for each in self._allowed_mhz if self._noise[each] <= level]
            if self._fixed_mhz <= set(quiet_mhz) and self._fits(quiet_mhz):
                count = max(groups, 2)
                if sequence_mhz := self._spread(quiet_mhz, count) or self._in_blocks(quiet_mhz, count):
                    return sequence_mhz
        return None

    def _spread(self, channels_mhz: Sequence[float], count: int) -> Channels | None:
        """Return at least `count` of the channels, as far apart as they go, and at least the least hop."""
        least_hop_mhz = min(each.hop_mhz for each in self._retries)
        for spacing_mhz in np.arange(band.WIDTH_MHZ, least_hop_mhz - hopping.ROUNDING_MHZ, -5.0).tolist():
            picked = hopping.spaced_out(_clear_of(channels_mhz, self._fixed_mhz, spacing_mhz), spacing_mhz)
            sequence_mhz = tuple(sorted({*picked, *self._fixed_mhz}))
            if len(sequence_mhz) >= count and self._fits(sequence_mhz):
                return sequence_mhz
        return None

    def _in_blocks(self, channels_mhz: Sequence[float], count: int) -> Channels | None:
        """Return at least `count` of the channels in blocks, each of which holds the attempts of one frame.

        If they can, the blocks keep a free channel between them, so that no two groups are neighbours.
        """
        for clearance_mhz in (2 * self._grid_mhz, self._grid_mhz):
            sequence_mhz: list[float] = []
            while self._fits(left_mhz := _clear_of(channels_mhz, sequence_mhz, clearance_mhz)):
                block_mhz: set[float] = set()
                for retries in self._retries:
                    block_mhz.update(hopping.spaced_out(left_mhz, retries.hop_mhz)[: retries.attempts])
                sequence_mhz += sorted(block_mhz)
                if len(self._fixed_mhz.union(sequence_mhz)) >= count:
                    return (*sequence_mhz, *sorted(self._fixed_mhz.difference(sequence_mhz)))
        if len(channels_mhz) < count:
            return None
        return (*sequence_mhz, *left_mhz)

    def _fits(self, channels_mhz: Sequence[float]) -> bool:
        return all(retries.fit(channels_mhz) for retries in self._retries)


def _clear_of(channels_mhz: Iterable[float], taken_mhz: Iterable[float], spacing_mhz: float) -> list[float]:
    """Return the channels that are at least `spacing_mhz` from all that are taken."""
    clear_mhz = list(channels_mhz)
    for other_mhz in taken_mhz:
        clear_mhz = [each for each in clear_mhz if abs(each - other_mhz) >= spacing_mhz]
    return clear_mhz
