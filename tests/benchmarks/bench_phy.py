"""Speed and accuracy of the PHY: `python tests/benchmarks/bench_phy.py [PART...]`.

Exits 1 if a part misses its goal. The `viterbi` part needs komm, from the `bench` extra.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from waicplan.phy import fer_table
from waicplan.phy.chain import coding, viterbi
from waicplan.phy.packets import ideal_receiver, multipath, ofdm
from waicplan.phy.rates import RATES, TAIL_BITS, field_bits
from waicplan.phy.table.fer_curves import estimate_fer
from waicplan.phy.table.importance import TiltedChannel
from waicplan.phy.table.subcarrier_link import SubcarrierLink
from waicplan.radios.radio import Radio
from waicplan.simulation import runner
from waicplan.simulation.sweep import default_layout, sweep
from waicplan.simulation.trial import Conditions

# Frame bytes, gamma in ns, about the FER, and frames.
LOSS_CASES = (
    (100, 35, 1e-2, 40_000),
    (100, 35, 1e-3, 150_000),
    (100, 5, 1e-2, 40_000),
    (100, 70, 1e-2, 40_000),
    (1, 35, 1e-2, 40_000),
    (1, 35, 0.4, 5_000),
    (1500, 35, 1e-1, 5_000),
)
IDEAL_CASES = ((100, 35, 0.02), (23, 11, 0.1))
# Rate, frame bytes, gamma in ns, SNR in dB for a FER of 0.02 to 0.3, antennas, attempts, and hop in MHz.
DIVERSITY_CASES = (
    (6, 100, 25, 3.1, 2, 1, 0),
    (6, 100, 35, -3.1, 4, 1, 0),
    (6, 100, 10, 8.2, 1, 2, 20),
    (6, 30, 35, -7.2, 4, 4, 40),
    (6, 1, 35, -4.4, 2, 2, 20),
    (6, 1, 70, -11.7, 4, 4, 50),
    (9, 20, 6, 5.5, 1, 4, 25),
    (12, 100, 30, 3.1, 2, 2, 20),
    (18, 60, 90, 1.8, 3, 2, 70),
    (24, 200, 18, 12.4, 1, 3, 33),
    (36, 10, 45, 5.7, 3, 3, 20),
    (48, 100, 8, 11.1, 4, 2, 100),
    (54, 400, 30, 14.7, 2, 4, 20),
)


def viterbi_speed():
    """Decoding the same noisy 100-byte frames, on one core."""
    import komm

    frames, length, snr = 4096, field_bits(100), 1.0
    rng = np.random.default_rng(1)
    bits = np.pad(rng.integers(0, 2, (frames, length - TAIL_BITS), dtype=np.uint8), ((0, 0), (0, TAIL_BITS)))
    received = 1 - 2.0 * coding.encode(bits) + rng.normal(0, np.sqrt(0.5 / snr), (frames, 2 * length))
    soft = np.rint(4 * snr * received * viterbi.SOFT_UNITS_PER_NAT).astype(np.int16)
    # komm numbers a generator's taps from the newest bit, so 133 and 171 are reversed.
    code = komm.TerminatedConvolutionalCode(komm.ConvolutionalCode([[0o155, 0o117]]), length - TAIL_BITS)
    theirs, as_floats = komm.ViterbiDecoder(code, input_type="soft"), soft.astype(float)
    viterbi.decode(soft[:1])
    decoders = {"waicplan": lambda: viterbi.decode(soft), "komm": lambda: theirs.decode(as_floats)}
    best_s, wrong = {}, {}
    for name, decode in decoders.items():
        runs = []
        for _ in range(3):
            cpu_s, wall_s = time.process_time(), time.perf_counter()
            decoded = decode()
            runs.append((time.process_time() - cpu_s, time.perf_counter() - wall_s))
        best_s[name], wall_s = min(runs)
        wrong[name] = (decoded[:, : length - TAIL_BITS] != bits[:, :-TAIL_BITS]).any(axis=1)
        print(
            f"{name}: {bits.size / best_s[name] / 1e6:.2f} Mbit/s ({best_s[name]:.3f} s CPU, "
            f"{wall_s:.3f} s wall); {wrong[name].sum()} of {frames} frames wrong"
        )
    ratio, differing = best_s["komm"] / best_s["waicplan"], (wrong["komm"] != wrong["waicplan"]).sum()
    print(f"{ratio:.0f} times as fast; {differing} frames are wrong for only one of them")
    return ratio >= 50 and not differing


def million_frames():
    """The whole process, for a million 100-byte frames through the practical receiver on two threads."""
    command = "-m waicplan simulate --distance 5 --frames 1000000 --workers 2 --format json"
    started = time.perf_counter()
    done = subprocess.run([sys.executable, *command.split()], capture_output=True, check=True)
    wall_s, usage = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(json.loads(done.stdout)["points"][0])
    print(f"{wall_s:.0f} s wall, {usage.ru_utime + usage.ru_stime:.0f} s CPU, {megabytes:.0f} MB")
    return wall_s <= 300 and megabytes < 1000


def receiver_loss():
    """How many dB more than the table the practical receiver needs, with 95% intervals."""
    worst_db = -np.inf
    for case in LOSS_CASES:
        losses_db = _losses_db("practical", 1.0, *case)
        worst_db = max(worst_db, losses_db[:, 2].max())
    print(f"highest upper end: {worst_db:.2f} dB")
    return worst_db <= Radio().implementation_loss_db


def ideal_agreement(seed=0):
    """The same for the ideal receiver, which shares only the coding chain with the table."""
    losses_db, causes_db = [], []
    for case in IDEAL_CASES:
        powers = {rate: [] for rate in RATES}
        with mock.patch.object(ideal_receiver, "receive", _noting_fades(powers)):
            found_db = _losses_db("ideal", 0.0, *case, 40_000, seed)
        losses_db += found_db.tolist()
        for rate, loss_db in zip(RATES, found_db[:, 0], strict=True):
            causes_db.append(_causes_db(rate, *case, np.concatenate(powers[rate]), loss_db))
    names = "the table's own error", "the fades that were drawn", "the packets, on the same fades"
    for name, cause_db in zip(names, np.array(causes_db).T, strict=True):
        print(f"from {name}: mean {cause_db.mean():+.3f} dB, {cause_db.min():+.2f} to {cause_db.max():+.2f}")
    loss_db, low_db, high_db = np.array(losses_db).T
    covered = ((low_db <= 0) & (high_db >= 0)).sum()
    print(f"{covered} of {len(loss_db)} intervals hold the table; mean {loss_db.mean():+.3f} dB")
    return covered >= len(loss_db) - 2  # by chance alone, more than 2 of 16 miss 1 time in 23


def ideal_agreement_again():
    """`ideal` with other fades, to tell chance from bias."""
    return ideal_agreement(seed=1000)


def _noting_fades(powers, receive=ideal_receiver.receive):
    """The ideal receiver, which also adds each packet's SNR on the data subcarriers to `powers[rate]`."""

    def noting(samples, header, arrival, offset_hz, taps):
        powers[header.rate.mbps].append(
            np.abs(multipath.response(taps[:, 0], ofdm.SUBCARRIERS[ofdm.DATA])) ** 2
        )
        return receive(samples, header, arrival, offset_hz, taps)

    return noting


def _causes_db(rate, frame_bytes, gamma_ns, fer, drawn_snr, loss_db):
    """A loss in three parts, by running the table's decoder on many fades and then on the packets' own."""
    rng, channel = np.random.default_rng(rate), TiltedChannel(RATES[rate], gamma_ns)
    link = SubcarrierLink(RATES[rate], rng)
    snr_db = fer_table.required_snr_db(rate, frame_bytes, fer, gamma_ns)
    many = (channel.draw_untilted(32_000, rng).power * 10 ** (snr_db / 10) for _ in range(10))
    fers = (
        np.mean([link.failure_shares(snr, [frame_bytes], 1) for snr in many]),
        link.failure_shares(drawn_snr, [frame_bytes], 4).mean(),
    )
    losses_db = [snr_db - fer_table.required_snr_db(rate, frame_bytes, each, gamma_ns) for each in fers]
    return np.diff([0, *losses_db, loss_db])


def diversity_agreement(frames=6000):
    """With antennas and hopped attempts: how many dB more than the budget's table each receiver needs."""
    met = True
    for number, case in enumerate(DIVERSITY_CASES):
        rate, frame_bytes, gamma_ns, snr_db, antennas, attempts, hop_mhz = case
        trial = _trial(rate, frame_bytes, gamma_ns, antennas=antennas, attempts=attempts, hop_mhz=hop_mhz)
        ideal_db, practical_db = (
            _loss_db(trial, snr_db + extra_db, Conditions(frames, receiver, True, 10e3, number))
            for receiver, extra_db in (("ideal", 0.0), ("practical", 0.5 * antennas))
        )
        print(
            f"{rate} Mb/s, {frame_bytes} bytes, {gamma_ns} ns, {snr_db} dB, {antennas} antennas, "
            f"{attempts} attempts {hop_mhz} MHz apart: "
            f"ideal {_cell(ideal_db)}, practical {_cell(practical_db)}",
            flush=True,
        )
        met &= ideal_db[1] <= 0.3 and ideal_db[2] >= -1 and practical_db[2] <= Radio().implementation_loss_db
    return met


def _trial(rate, frame_bytes, gamma_ns, **radio):
    delay = f"channel.delay={{shape: linear, gamma0_ns: {gamma_ns}, slope_ns: 0, sigma_ns: 0}}"
    radio |= {"rate_mbps": rate, "frame_bytes": frame_bytes}
    return sweep(default_layout([delay, *(f"radio.{key}={value}" for key, value in radio.items())]), [5])[0]


def _loss_db(trial, snr_db, conditions):
    """The SNR sent, less the table's for the FER measured and for the ends of its interval."""

    def needed_db(fer):
        held = float(np.clip(fer, *fer_table.FER_TABLE_RANGE))
        return float(
            trial.sensor.radio.phy.required_snr_db(trial.frames, held, np.array(trial.delay_constant_ns))
        )

    (point,) = runner.run([trial._replace(snr_db=snr_db)], conditions)
    return [snr_db - needed_db(end) for end in (point.fer, point.fer_low, point.fer_high)]


def _cell(loss_db):
    return "{:.2f} ({:.2f} to {:.2f})".format(*loss_db)


def _losses_db(receiver, extra_db, frame_bytes, gamma_ns, fer, frames, seed=0):
    """`_loss_db` for each rate."""
    rows = []
    for rate in RATES:
        snr_db = float(fer_table.required_snr_db(rate, frame_bytes, fer, gamma_ns)) + extra_db
        conditions = Conditions(frames, receiver, median=True, offset_hz=10e3, seed=seed + rate)
        rows.append(_loss_db(_trial(rate, frame_bytes, gamma_ns), snr_db, conditions))
    cells = (f"{rate}: {_cell(row)}" for rate, row in zip(RATES, rows, strict=True))
    print(
        f"{frame_bytes} bytes, {gamma_ns} ns, FER near {fer:g}, {frames:,} frames",
        *cells,
        sep="\n  ",
        flush=True,
    )
    return np.array(rows)


def off_grid():
    """The table's SNR, less that of fresh runs, at random points between its nodes."""
    rng = np.random.default_rng(2)
    ranges = np.log([fer_table.FRAME_BYTES_RANGE, fer_table.GAMMA_RANGE_NS, fer_table.FER_TARGET_RANGE])
    rows = []
    for rate in [*RATES.values()] * 6:
        length, gamma_ns, fer = np.exp(rng.uniform(*ranges.T))
        error_db, doubt_db = _table_error_db(rate, round(length), gamma_ns, fer, rng)
        print(
            f"{rate.mbps:2} Mb/s {round(length):4} bytes {gamma_ns:5.1f} ns FER {fer:.1e}: "
            f"{error_db:+.2f} dB, standard error {doubt_db:.2f}",
            flush=True,
        )
        rows.append((fer, error_db))
    fers, errors_db = np.array(rows).T
    for name, part in (("down to 1e-6", errors_db[fers >= 1e-6]), ("below 1e-6", errors_db[fers < 1e-6])):
        rms = np.sqrt(np.mean(part**2))
        print(f"{name}: {len(part)} points, rms {rms:.2f} dB, from {part.min():+.2f} to {part.max():+.2f} dB")
    return (np.abs(errors_db) <= np.where(fers >= 1e-6, 0.3, 0.6)).all()


def _table_error_db(rate, frame_bytes, gamma_ns, fer, rng):
    snr_db, laxer_db = (
        float(fer_table.required_snr_db(rate.mbps, frame_bytes, each, gamma_ns)) for each in (fer, 1.2 * fer)
    )
    channel = TiltedChannel(rate, gamma_ns)

    def estimate(tilt, channels):
        frames = max(round(20_000 * tilt**2 / field_bits(frame_bytes)), 1)
        return estimate_fer(
            rate, channel, [frame_bytes], snr_db, rng, tilt=tilt, channels=channels, frames_per_channel=frames
        )

    tilts = [0.0] if fer > 0.02 else np.geomspace(0.02, 1, 9)
    tilt = next((tilt for tilt in tilts if estimate(tilt, 512).failing_share > 0.3), tilts[-1])
    found = estimate(tilt, 100_000)
    db_per_neper = (snr_db - laxer_db) / np.log(1.2)
    return db_per_neper * np.log(fer / found.fer[0]), db_per_neper * found.standard_error[0] / found.fer[0]


PARTS = {
    "viterbi": viterbi_speed,
    "million": million_frames,
    "loss": receiver_loss,
    "ideal": ideal_agreement,
    "ideal-again": ideal_agreement_again,
    "diversity": diversity_agreement,
    "off-grid": off_grid,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all")
    names = parser.parse_args().parts or list(PARTS)
    if not set(names) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    missed = []
    for name in names:
        print(f"\n{name}: {PARTS[name].__doc__}", flush=True)
        if not PARTS[name]():
            missed.append(name)
    sys.exit(f"missed the goal: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
