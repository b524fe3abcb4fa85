"""Each position's gamma, and how its taps fade. This needs the `fit` extra."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.survey.fitting.diversity import limited_to_diversity
from waicplan.survey.fitting.fit import Flag
from waicplan.survey.fitting.profile import LEAST_DECAY_DB, Profile, average_profile
from waicplan.survey.fitting.rayleigh import RayleighTest, rayleigh_test
from waicplan.survey.measurements import LeftOut, Position

_MOST_UNRESOLVED = 0.25
_FAR_FROM_RAYLEIGH = 0.1  # KS distance; snapshots with different time origins go past it, and stretch gamma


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

    def flags(self) -> Iterator[Flag]:
        """What speaks against any delay model from these profiles."""
        if len(self.with_basis("unresolved")) > _MOST_UNRESOLVED * len(self.profiles):
            yield Flag("unsupported", "gamma is too short to resolve at over a quarter of the positions")
        if (
            self.rayleigh
            and self.rayleigh.fading == "deeper"
            and self.rayleigh.statistic > _FAR_FROM_RAYLEIGH
        ):
            yield Flag("unsupported", "the taps fade far more deeply than the model's Rayleigh taps")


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
    lowered = limited_to_diversity([profile for _, profile in profiles])
    profiles = [(position, profile) for (position, _), profile in zip(profiles, lowered, strict=True)]
    resolved = ((position.responses, each) for position, each in profiles if each.basis != "unresolved")
    return SmallScale(profiles, left_out, rayleigh_test(resolved))
