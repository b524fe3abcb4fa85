"""Measure an ideal receiver's frame error rate against SNR, from nearly 1 down past the table's floor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.phy.chain.modulation import level_power
from waicplan.phy.chain.trellis import LANES
from waicplan.phy.fer_table import FER_TABLE_RANGE, fer_axis
from waicplan.phy.rates import DATA_SUBCARRIERS, Rate, field_bits
from waicplan.phy.table.importance import TiltedChannel
from waicplan.phy.table.subcarrier_link import SubcarrierLink
from waicplan.phy.table.union_bound import union_bound

_LOWEST_SNR_DB = -30.0
_LEAST_LEVEL_SNR = 0.01  # below this, soft bits round to zero, and the ties would count as frames received
_START_FER = 0.997
_STOP_FER = FER_TABLE_RANGE[0] / 5
_UNTILTED_ABOVE_FER = 0.4
_WANTED_FAILING_SHARE = 0.4
_TILT_RANGE = (0.02, 1.0)
_CHANNELS = 4000
_AWGN_BITS = 1e8
_AWGN_STEP_DB = 0.25
_AWGN_TRUSTED_ERRORS = 100


class MeasuredCurve(NamedTuple):
    """The FER at rising SNRs. `fer` has a row for each SNR, and a column for each frame length."""

    snr_db: list[float]
    fer: list[list[float]]


class FerEstimate(NamedTuple):
    """FER and its standard error for each frame length, and the share of channels that broke a frame."""

    fer: Floats
    standard_error: Floats
    failing_share: float


def estimate_fer(
    rate: Rate,
    channel: TiltedChannel,
    frame_bytes: Sequence[int],
    snr_db: float,
    rng: np.random.Generator,
    *,
    tilt: float,
    channels: int,
    frames_per_channel: int = 1,
) -> FerEstimate:
    """Return the FER averaged over fading, at rising frame lengths. A tilt of 0 gives plain Monte Carlo."""
    fades = (
        channel.draw(snr_db, frame_bytes[-1], tilt, channels, rng)
        if tilt
        else channel.draw_untilted(channels, rng)
    )
    link = SubcarrierLink(rate, rng)
    shares = link.failure_shares(fades.power * 10 ** (snr_db / 10), frame_bytes, frames_per_channel)
    failing = shares[:, -1] > 0
    shares[failing] *= fades.weights(failing)[:, None]
    return FerEstimate(shares.mean(axis=0), shares.std(axis=0) / np.sqrt(channels), float(failing.mean()))


def fading_curve(
    rate: Rate, channel: TiltedChannel, frame_bytes: Sequence[int], effort: float, rng: np.random.Generator
) -> MeasuredCurve:
    """Walk down the curve in even steps of `fer_axis`, steering the tilt so that failures stay common."""
    link = SubcarrierLink(rate, rng)
    snr_db = _start_snr_db(link, channel.draw_untilted(32 * LANES, rng).power, frame_bytes[0], 0.5)
    curve = MeasuredCurve([], [])
    step_db, tilt, fer = 0.7, _TILT_RANGE[0], 1.0
    while fer > _STOP_FER:
        # With a strong tilt it is the noise that is rare, so a channel is worth more bits, and more channels.
        bits_per_channel = 1500 + 20_000 * tilt**2
        estimate = estimate_fer(
            rate,
            channel,
            frame_bytes,
            snr_db,
            rng,
            tilt=0.0 if fer > _UNTILTED_ABOVE_FER else tilt,
            channels=LANES * max(round(effort * _CHANNELS * (1 + tilt) / LANES), 8),
            frames_per_channel=max(round(bits_per_channel / field_bits(frame_bytes[-1])), 1),
        )
        curve.snr_db.append(snr_db)
        curve.fer.append(estimate.fer.tolist())
        fer = float(estimate.fer[-1])
        step_db = _next_step_db(curve, step_db)
        snr_db += step_db
        steer = np.clip(_WANTED_FAILING_SHARE / max(estimate.failing_share, 1e-3), 0.7, 2.0)
        tilt = float(np.clip(tilt * steer, *_TILT_RANGE))
    return curve


def awgn_curve(
    rate: Rate, frame_bytes: Sequence[int], effort: float, rng: np.random.Generator
) -> MeasuredCurve:
    """Decode while errors are plentiful, and take the union bound from there on."""
    link = SubcarrierLink(rate, rng)
    flat = np.ones((32 * LANES, len(DATA_SUBCARRIERS)))
    snr_db = _start_snr_db(link, flat, frame_bytes[0], _AWGN_STEP_DB)
    repeats = max(round(effort * _AWGN_BITS / len(flat) / field_bits(frame_bytes[-1])), 1)
    curve = MeasuredCurve([], [])
    fer = np.ones(len(frame_bytes))
    decoded = np.ones(len(frame_bytes), dtype=bool)
    while fer[-1] > _STOP_FER:
        if decoded.any():
            # Near the top of the curve a few frames say enough.
            frames = int(np.clip(2 / fer[0], 1, repeats))
            fer = link.failure_shares(flat * 10 ** (snr_db / 10), frame_bytes, frames).mean(axis=0)
            decoded &= fer * len(flat) * frames >= _AWGN_TRUSTED_ERRORS
        if not decoded.all():
            fer = np.where(decoded, fer, union_bound(rate, list(frame_bytes), snr_db))
        curve.snr_db.append(snr_db)
        curve.fer.append(fer.tolist())
        snr_db += _AWGN_STEP_DB
    return curve


def _start_snr_db(link: SubcarrierLink, power: Floats, frame_bytes: int, step_db: float) -> float:
    """Return the highest SNR, in steps of `step_db`, at which nearly every frame fails."""

    def hopeless(snr_db: float) -> bool:
        snr = 10 ** (snr_db / 10)
        failing = link.failure_shares(power * snr, [frame_bytes], 1).mean()
        return bool(failing > _START_FER or snr * level_power(link.rate) < _LEAST_LEVEL_SNR)

    snr_db = _LOWEST_SNR_DB
    for stride_db in (8 * step_db, step_db):
        while hopeless(snr_db + stride_db):
            snr_db += stride_db
    return snr_db


def _next_step_db(curve: MeasuredCurve, step_db: float) -> float:
    """Return the step that should move the curve along `fer_axis` by 0.6 at its top, and 1.8 in its tail."""
    if len(curve.snr_db) < 3:
        return step_db
    before, now = fer_axis(np.clip([curve.fer[-3], curve.fer[-1]], _STOP_FER, _START_FER))
    # Short frames leave the top first, and are the noisiest in the tail.
    fall = before[-1] - now[-1] if now[-1] < 0 else (before - now).max()
    slope = max(fall / (curve.snr_db[-1] - curve.snr_db[-3]), 1e-3)
    wanted = np.interp(now[-1], (-10, 0), (1.8, 0.6))
    return float(np.clip(wanted / slope, 0.7 * step_db, 1.4 * step_db))
