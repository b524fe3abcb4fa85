"""The frequencies that each site may take, in all the layouts of a fleet at once."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from waicplan.layout.model import AccessPoint, Layout
from waicplan.links.devices import numbered
from waicplan.planner.network.spectrum import UNTUNED, Spectrum
from waicplan.radios.band import WIDTH_MHZ

Placement = dict[int, float]  # each site's frequency, the fixed sites included


class Band:
    """`tuned_mhz` has the sites with an access point that is on a frequency already.

    It `is_plain` with one kind of radio, as different frequencies are then always different groups. It is
    `one_group` where no choice of frequencies makes more.
    """

    def __init__(self, layouts: Sequence[Layout], points: Sequence[AccessPoint], fixed: int) -> None:
        self.spectra = [Spectrum(layout, points) for layout in layouts]
        self.tuned_mhz = {site: p.frequency_mhz for site, p in enumerate(points) if p.frequency_mhz}
        self._points, self._fixed = points, fixed
        self._kind_of: list[int] = numbered(point.radio.air_interface for point in points)[1].tolist()
        self.is_plain = len(set(self._kind_of)) == 1
        radios = {sensor.radio for layout in layouts for sensor in layout.sensors}
        mixed, hopping = len({r.air_interface for r in radios}) > 1, [each.hopping for each in self.spectra]
        self.lacks_rejection = any(radio.rejection_db is None for radio in radios)
        self.one_group = self.lacks_rejection or (mixed and all(hopping))
        self._round = any(hopping)
        self._usable: dict[int, tuple[float, ...]] = {}
        self._orders: dict[object, list[float]] = {}
        for kind, point in dict(zip(self._kind_of, points, strict=True)).items():
            allowed = [layout.network.usable_mhz(point.radio) for layout in layouts]
            usable = tuple(mhz for mhz in allowed[0] if all(mhz in others for others in allowed))
            if mixed and self.one_group and not self.tuned_mhz:
                usable = (UNTUNED,)
            self._usable[kind] = usable

    def choices(self, site: int) -> tuple[float, ...]:
        if site < self._fixed and site in self.tuned_mhz:
            return (self.tuned_mhz[site],)
        return self._usable[self._kind_of[site]]

    def takes(self, site: int, frequency_mhz: float) -> bool:
        return frequency_mhz in self.choices(site)

    def same_kind(self, site: int, other: int) -> bool:
        return self._kind_of[site] == self._kind_of[other]

    def permits(self, placement: Placement) -> bool:
        """A layout with several frequencies must state every radio's rejection."""
        return len(set(placement.values())) <= 1 or not (
            self.lacks_rejection or any(self._points[site].radio.rejection_db is None for site in placement)
        )

    def may_share(self, sites: Sequence[int]) -> bool:
        """Whether these sites are of one kind, and could all be on one frequency."""
        narrowest = min(map(self.choices, sites), key=len)
        return all(self.same_kind(sites[0], site) and self.takes(site, narrowest[0]) for site in sites)

    def may_differ(self, blocks: Sequence[Sequence[int]]) -> bool:
        """Whether there are enough frequencies for the blocks of the last one's kind to have one each."""
        site = blocks[-1][0]
        alike = sum(self.same_kind(site, block[0]) for block in blocks)
        return alike <= (1 if self.lacks_rejection else len(self._usable[self._kind_of[site]]))

    def fewest_frequencies(self, sites: Iterable[int]) -> int:
        """That these sites need, if no two of one kind share. Different kinds may have the same centres."""
        most: dict[tuple[float, ...], int] = {}
        for kind, count in Counter(self._kind_of[site] for site in sites).items():
            most[self._usable[kind]] = max(most.get(self._usable[kind], 0), count)
        return sum(most.values())

    def apart_mhz(self, one_mhz: float, other_mhz: float) -> float:
        apart_mhz = abs(one_mhz - other_mhz)
        return min(apart_mhz, WIDTH_MHZ - apart_mhz) if self._round else apart_mhz

    def best_first(self, site: int, used: Collection[float]) -> list[float]:
        """A site's choices: the unused first, then those with least from interferers, then the furthest."""
        key = self._kind_of[site], len(choices := self.choices(site)) == 1 and choices, frozenset(used)
        if key not in self._orders:
            self._orders[key] = sorted(
                choices,
                key=lambda mhz: (
                    mhz in used,
                    sum(spectrum.outside_mw(site, mhz) for spectrum in self.spectra),
                    -min((self.apart_mhz(mhz, other) for other in used), default=0),
                ),
            )
        return self._orders[key]

    def likeness(self, sites: Sequence[int], frequencies: Sequence[float]) -> object:
        """Equal for two ways to tune these sites, if no aim and no rule can tell them apart."""
        cells, kept = list(zip(sites, frequencies, strict=False)), self.tuned_mhz.values()
        return (
            *(mhz if mhz in kept else frequencies.index(mhz) for mhz in frequencies),
            *(spectrum.outside_mw(*cell) for spectrum in self.spectra for cell in cells),
            *(
                spectrum.level(*a, *b)
                for spectrum in self.spectra
                for n, a in enumerate(cells)
                for b in cells[:n]
            ),
        )
