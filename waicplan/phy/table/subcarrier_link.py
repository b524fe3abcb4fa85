"""The DATA field over known subcarrier gains, decoded by an ideal receiver: the link behind the FER table."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Floats, Ints
from waicplan.phy.arrays import Singles
from waicplan.phy.chain import coding, modulation
from waicplan.phy.chain.modulation import demap
from waicplan.phy.chain.trellis import LANES
from waicplan.phy.chain.viterbi import follow_zero_path, start_costs
from waicplan.phy.jit import compiled
from waicplan.phy.rates import Rate, field_bits

_STOCK_SYMBOLS = 256
_STOCK_NOISE = 1 << 20


class SubcarrierLink:
    """Sends frames cut from a stock of encoded random data, with noise cut from a stock of Gaussian samples.

    Drawing both afresh for every frame would take ten times as long as decoding it.
    """

    def __init__(self, rate: Rate, rng: np.random.Generator) -> None:
        self.rate = rate
        self._rng = rng
        data = rng.integers(0, 2, (LANES, _STOCK_SYMBOLS * rate.data_bits_per_symbol), dtype=np.uint8)
        code_word = coding.encode(data)
        levels = modulation.levels(coding.symbol_bits(code_word, rate), rate)
        signs = 1 - 2 * code_word.astype(np.int8).reshape(LANES, _STOCK_SYMBOLS, -1)
        self._levels = np.ascontiguousarray(np.moveaxis(levels, 0, -1))
        self._signs = np.ascontiguousarray(np.moveaxis(signs, 0, -1))
        self._noise = rng.standard_normal(_STOCK_NOISE, dtype=np.float32)

    def failure_shares(self, snr: Floats, frame_bytes: Sequence[int], frames: int) -> Floats:
        """Return the share of `frames` frames that fail, with shape (channels, lengths).

        `snr` is Es/N0, with shape (channels, data subcarriers). One pass of the decoder serves every length,
        as a shorter frame is the start of the longest.
        """
        rate = self.rate
        lengths = np.array([field_bits(length) for length in frame_bytes])
        level_snr = np.repeat(snr * modulation.level_power(rate), modulation.axes(rate), axis=1)
        padded = np.resize(level_snr.astype(np.float32), (-(-len(snr) // LANES), LANES, level_snr.shape[1]))
        failures = _count_failures(
            np.ascontiguousarray(padded.transpose(0, 2, 1)),
            lengths,
            frames,
            self._levels,
            self._signs,
            self._noise,
            coding.transmit_order(rate),
            self._rng,
        )
        return failures[: len(snr)] / frames


@compiled
def _count_failures(
    snr: Singles,
    lengths: NDArray[np.int64],
    frames: int,
    levels: NDArray[np.int8],
    signs: NDArray[np.int8],
    noise: Singles,
    order: Ints,
    rng: np.random.Generator,
) -> NDArray[np.int64]:
    """Return how many frames fail, with shape (batches * lanes, lengths).

    `snr` is that of level 1, with shape (batches, axes of all subcarriers, lanes). Soft bits are multiplied
    by the signs of the bits sent, so that the right path is all zeros and needs no traceback.
    """
    batches, rows, lanes = snr.shape
    steps_per_symbol = signs.shape[1] // 2
    longest = lengths.max()
    failures = np.zeros((batches * lanes, len(lengths)), dtype=np.int64)
    matched = np.empty((rows, lanes), dtype=np.float32)
    soft = np.zeros((2 * steps_per_symbol, lanes), dtype=np.int16)
    for batch in range(batches):
        power = snr[batch]
        deviation = np.sqrt(power * np.float32(0.5))
        for _ in range(frames):
            costs = start_costs()
            survived = np.full(lanes, longest, dtype=np.int32)
            symbol = int(rng.random() * len(levels))
            for first in range(0, longest, steps_per_symbol):
                symbol = (symbol + 1) % len(levels)
                for row in range(rows):
                    start = np.uint64(rng.random() * (len(noise) - lanes))
                    for lane in range(lanes):
                        signal = power[row, lane] * np.float32(levels[symbol, row, lane])
                        matched[row, lane] = signal + deviation[row, lane] * noise[start + np.uint64(lane)]
                demap(matched, power, order, soft)
                flat_soft, flat_signs = soft.reshape(-1), signs[symbol].reshape(-1)
                for index in range(soft.size):
                    flat_soft[index] *= flat_signs[index]
                follow_zero_path(costs, soft, first, min(steps_per_symbol, longest - first), survived)
                if survived.max() < longest:
                    break
            for lane in range(lanes):
                for index in range(len(lengths)):
                    failures[batch * lanes + lane, index] += survived[lane] < lengths[index]
    return failures
