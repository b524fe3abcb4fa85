"""Each position's gamma, and how its taps fade. This needs the `fit` extra."""

import math
from typing import NamedTuple

import numpy as np

from waicplan.survey.fitting.diversity import limited_to_diversity
from waicplan.survey.fitting.models import Points
from waicplan.survey.fitting.profile import LEAST_DECAY_DB, Profile, average_profile
from waicplan.survey.fitting.rayleigh import RayleighTest, rayleigh_test
from waicplan.survey.measurements import LeftOut, Losses, Position

_NO_DECAY = (
    f"its position's profile falls by under {LEAST_DECAY_DB:g} dB before the noise or the record's end"
)
_MOST_NOISE_SHARE = 0.9


class Profiled(NamedTuple):
    position: Position
    profile: Profile


class SmallScale(NamedTuple):
    """`profiles` go by distance, and `left_out` has the rows of the positions that gave none.

    `losses` are those of calibrated sweeps.
    """

    profiles: list[Profiled]
    left_out: list[LeftOut]
    losses: list[Losses]
    rayleigh: RayleighTest | None

    @property
    def gammas(self) -> Points:
        distance_m = np.array([each.position.distance_m for each in self.profiles])
        return Points.plain(distance_m, np.array([each.profile.gamma_ns for each in self.profiles]))

    def with_basis(self, basis: str) -> list[Position]:
        return [position for position, profile in self.profiles if profile.basis == basis]


def analyse(positions: list[Position]) -> SmallScale:
    """Average each position's responses into a profile, and test how the taps fade about it."""
    ordered = sorted(positions, key=lambda each: (each.distance_m, each.name))
    decaying, averages, left_out, losses = [], [], [], []
    for position in ordered:
        profile = average_profile(position.responses)
        if profile is None:
            left_out += [LeftOut(row, _NO_DECAY) for row in position.sources]
        else:
            decaying.append(position)
            averages.append(profile)
        if position.loss_db is not None:
            losses.append(_loss(position, position.loss_db, profile))
    profiles = list(map(Profiled, decaying, limited_to_diversity(averages)))
    resolved = [(each.responses, profile) for each, profile in profiles if profile.basis != "unresolved"]
    return SmallScale(profiles, left_out, losses, rayleigh_test(resolved))


def _loss(position: Position, loss_db: float, profile: Profile | None) -> Losses:
    """Return a position's loss free of the analyser's noise, or a bound if no profile tells them apart."""
    if profile is not None:
        noise_share = min(profile.decay.noise / profile.power.mean(), _MOST_NOISE_SHARE)
        loss_db -= 10 * math.log10(1 - noise_share)
    return Losses.one(position.distance_m, loss_db, at_least=profile is None, source=position.sources[0])
