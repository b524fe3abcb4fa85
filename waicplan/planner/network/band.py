"""The frequencies that each site may take, in all the layouts of a fleet at once."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.layout.model import Layout
from waicplan.planner.fleet import usable_in_all_mhz
from waicplan.planner.network.sequences import SequenceChoice
from waicplan.planner.network.spectrum import UNTUNED, Spectrum

Placement = dict[int, float]  # each site's frequency, the fixed sites included


def tuned_only(placement: Mapping[int, float]) -> dict[int, float]:
    """Return the frequencies of a placement by site, without the sites that are `UNTUNED`."""
    return {site: mhz for site, mhz in placement.items() if mhz != UNTUNED}


class Band:
    """For layouts whose access points are the sites, of which the first `fixed` must stay.

    `tuned_mhz` has the sites with an access point that is on a frequency already. The band `is_plain` with
    one kind of radio, as different frequencies are then always different groups. It is `one_group` where no
    choice of frequencies makes more.
    """

    def __init__(self, layouts: Sequence[Layout], fixed: int, sequence: SequenceChoice) -> None:
        self.spectra = [Spectrum(layout) for layout in layouts]
        self._points, self._fixed, self._sequence = layouts[0].access_points, fixed, sequence
        self.tuned_mhz = {site: p.frequency_mhz for site, p in enumerate(self._points) if p.frequency_mhz}
        self._kind_of = self.spectra[0].kind_of
        self.is_plain = len(set(self._kind_of)) == 1
        radios = {sensor.radio for layout in layouts for sensor in layout.sensors}
        is_mixed = len({radio.air_interface for radio in radios}) > 1
        self.lacks_rejection = any(radio.rejection_db is None for radio in radios)
        self.one_group = self.lacks_rejection or (is_mixed and all(each.hops for each in self.spectra))
        self._usable: dict[int, tuple[float, ...]] = {}
        self._most_groups: dict[int, int] = {}  # with any sequence
        self._orders: dict[object, list[float]] = {}
        for kind, point in dict(zip(self._kind_of, self._points, strict=True)).items():
            allowed_mhz = usable_in_all_mhz(layouts, point.radio)
            usable_mhz = allowed_mhz.intersection(sequence.channels_mhz or allowed_mhz)
            if is_mixed and self.one_group and not self.tuned_mhz:
                usable_mhz = {UNTUNED}
            self._usable[kind] = tuple(sorted(usable_mhz))
            self._most_groups[kind] = len(point.radio.centres_mhz) if sequence.is_free else len(usable_mhz)

    @property
    def most_groups(self) -> int:
        """How many groups one kind of radio could have, with any sequence that the plan may choose."""
        return 1 if self.lacks_rejection else max(self._most_groups.values())

    @cached_property
    def most_frequencies(self) -> int:
        """How many frequencies there are with this sequence, those of the fixed access points included."""
        return len(set(self.tuned_mhz.values()).union(*self._usable.values()))

    def choices(self, site: int) -> tuple[float, ...]:
        if site < self._fixed and site in self.tuned_mhz:
            return (self.tuned_mhz[site],)
        return self._usable[self._kind_of[site]]

    def takes(self, site: int, frequency_mhz: float) -> bool:
        return frequency_mhz in self.choices(site)

    def same_kind(self, site: int, other: int) -> bool:
        return self._kind_of[site] == self._kind_of[other]

    def least_outside_mw(self, spectrum: Spectrum) -> Floats:
        """Return the least that interferers add at each site, with shape (sites, distinct rejections)."""
        known: dict[object, Floats] = {}
        rows = []
        for site, kind in enumerate(self._kind_of):
            choices_mhz = self.choices(site)
            if (kind, choices_mhz) not in known:
                known[kind, choices_mhz] = spectrum.least_outside_mw(
                    site, choices_mhz, self._sequence.is_free
                )
            rows.append(known[kind, choices_mhz])
        return np.array(rows)

    def permits(self, placement: Placement) -> bool:
        """Return whether a layout could say this: with several frequencies, every radio has a rejection."""
        if len(set(placement.values())) <= 1:
            return True
        return not self.lacks_rejection and all(self._points[site].radio.rejection_db for site in placement)

    def may_share(self, sites: Sequence[int]) -> bool:
        """Return whether these sites are of one kind, and could all be on one frequency."""
        narrowest = min(map(self.choices, sites), key=len)
        return all(self.same_kind(sites[0], site) and self.takes(site, narrowest[0]) for site in sites)

    def may_differ(self, blocks: Sequence[Sequence[int]]) -> bool:
        """Return whether there could be a frequency for each of the blocks of the last one's kind."""
        site = blocks[-1][0]
        alike = sum(self.same_kind(site, block[0]) for block in blocks)
        return alike <= (1 if self.lacks_rejection else self._most_groups[self._kind_of[site]])

    def fewest_frequencies(self, sites: Iterable[int]) -> int:
        """Return how many these sites need if no two of one kind share. Two kinds may have one grid."""
        most: dict[tuple[float, ...], int] = {}
        for kind, count in Counter(self._kind_of[site] for site in sites).items():
            most[self._usable[kind]] = max(most.get(self._usable[kind], 0), count)
        return sum(most.values())

    def apart_mhz(self, site: int, one_mhz: float, other_mhz: float) -> float:
        """Return how near two groups come in any layout, if both had this site's kind of radio."""
        if not self.is_plain:
            return abs(one_mhz - other_mhz)
        return min(spectrum.distance_mhz(site, one_mhz, other_mhz) for spectrum in self.spectra)

    def best_first(self, site: int, used_mhz: Collection[float]) -> list[float]:
        """Return a site's choices: the unused first, then the least disturbed, then the furthest."""

        def rank(frequency_mhz: float) -> tuple[float, ...]:
            outside_mw = sum(spectrum.outside_mw(site, frequency_mhz).sum() for spectrum in self.spectra)
            nearest_mhz = min((self.apart_mhz(site, frequency_mhz, other) for other in used_mhz), default=0)
            return frequency_mhz in used_mhz, outside_mw, -nearest_mhz

        key = self._kind_of[site], self.choices(site), frozenset(used_mhz)
        if key not in self._orders:
            self._orders[key] = sorted(self.choices(site), key=rank)
        return self._orders[key]

    def likeness(self, sites: Sequence[int], frequencies_mhz: Sequence[float]) -> object:
        """Return a value that is equal for two tunings of these sites if no aim or rule tells them apart."""
        tuned, kept_mhz = list(zip(sites, frequencies_mhz, strict=False)), self.tuned_mhz.values()
        traits: list[object] = [
            mhz if mhz in kept_mhz else frequencies_mhz.index(mhz) for mhz in frequencies_mhz
        ]
        for spectrum in self.spectra:
            for number, ours in enumerate(tuned):
                traits.append(spectrum.outside_mw(*ours).tobytes())
                traits += (spectrum.relation(*ours, *theirs) for theirs in tuned[:number])
        return tuple(traits)
