"""Each position's gamma, and the delay models through them. This needs the `fit` extra."""

from typing import NamedTuple

import numpy as np

from waicplan.arrays import Floats
from waicplan.channel.delay import Delay
from waicplan.channel.fitting.delay import fit_delay
from waicplan.channel.fitting.fit import Fit, Flag
from waicplan.channel.fitting.profile import LEAST_DECAY_DB, Profile, average_profile
from waicplan.channel.fitting.rayleigh import RayleighTest, rayleigh_test
from waicplan.survey.measurements import LeftOut, Position

_MOST_UNRESOLVED = 0.25


class SmallScale(NamedTuple):
    """`profiles` go by distance. `left_out` has the rows of the positions that gave none."""

    profiles: list[tuple[Position, Profile]]
    left_out: list[LeftOut]
    rayleigh: RayleighTest | None

    @property
    def distance_m(self) -> Floats:
        return np.array([position.distance_m for position, _ in self.profiles])

    @property
    def gamma_ns(self) -> Floats:
        return np.array([profile.gamma_ns for _, profile in self.profiles])

    def with_basis(self, basis: str) -> list[Position]:
        return [position for position, profile in self.profiles if profile.basis == basis]

    def fits(self) -> list[Fit[Delay]]:
        fits = fit_delay(self.distance_m, self.gamma_ns)
        if len(self.with_basis("unresolved")) <= _MOST_UNRESOLVED * len(self.profiles):
            return fits
        flag = Flag("unsupported", "gamma is too short to resolve at over a quarter of the positions")
        return [fit._replace(flags=(*fit.flags, flag)) for fit in fits]


def analyse(positions: list[Position]) -> SmallScale:
    profiles: list[tuple[Position, Profile]] = []
    left_out: list[LeftOut] = []
    reason = (
        f"its position's profile falls by under {LEAST_DECAY_DB:g} dB before the noise or the record's end"
    )
    for position in sorted(positions, key=lambda each: (each.distance_m, each.name)):
        if profile := average_profile(position.responses):
            profiles.append((position, profile))
        else:
            left_out += (LeftOut(source, reason) for source in position.sources)
    resolved = ((position.responses, each) for position, each in profiles if each.basis != "unresolved")
    return SmallScale(profiles, left_out, rayleigh_test(resolved))
