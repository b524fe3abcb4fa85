import numpy as np
import pytest

from waicplan.channel.diversity import Diversity
from waicplan.phy.fer_table import required_snr_db
from waicplan.phy.packets import detection, multipath, ofdm, practical_receiver, transmitter
from waicplan.phy.packets.packet_link import PacketLink
from waicplan.phy.rates import DATA_SUBCARRIERS, RATES, SAMPLE_RATE_HZ
from waicplan.phy.table.subcarrier_link import SubcarrierLink
from waicplan.radios.radio import Radio
from waicplan.simulation.interval import interval


def errors(link, snr_db, gamma_ns, frames):
    rng = np.random.default_rng([link.rate_mbps, link.frame_bytes])
    sizes = np.diff([*range(0, frames, link.batch_frames), frames])
    return sum(int(link.lost(np.full(n, snr_db), np.full(n, float(gamma_ns)), rng).sum()) for n in sizes)


def records(frames, snr_db, offset_hz=0.0):
    """24 Mb/s packets of 600 bytes that arrive at sample 100, without fading: the frames, and the samples."""
    rng = np.random.default_rng(1)
    sent = rng.integers(0, 256, (frames, 600), dtype=np.uint8)
    packets = transmitter.transmit(sent, RATES[24], np.ones((frames, 7), dtype=np.uint8))
    samples = np.pad(packets, ((0, 0), (100, 220))) * 10 ** (snr_db / 20)
    samples *= np.exp(2j * np.pi * offset_hz / SAMPLE_RATE_HZ * np.arange(samples.shape[1]))
    samples = samples[:, None]
    return [frame.tobytes() for frame in sent], samples + multipath.thermal_noise(rng, samples.shape)


@pytest.mark.parametrize("receiver", ["ideal", "practical"])
@pytest.mark.parametrize("rate", RATES)
def test_strong_packets_all_arrive_and_drowned_ones_never(rate, receiver):
    for frame_bytes, frames in ((1, 70), (101, 70), (4095, 2)):
        link = PacketLink(rate, frame_bytes, receiver, 10e3)
        assert errors(link, 300.0, 35, frames) == 0
        assert errors(link, -300.0, 35, frames) == frames


@pytest.mark.parametrize(
    ("rate", "gamma_ns"), list(zip(RATES, (35, 6, 60, 25, 100, 12, 45, 30), strict=True))
)
def test_the_ideal_receiver_agrees_with_the_table(rate, gamma_ns):
    frames, fer = 5000, 0.1
    lost = errors(
        PacketLink(rate, 40, "ideal", 10e3), required_snr_db(rate, 40, fer, gamma_ns), gamma_ns, frames
    )
    assert lost == pytest.approx(fer * frames, abs=3 * np.sqrt(frames * fer * (1 - fer)))


@pytest.mark.parametrize(
    ("rate", "snr_db", "gamma_ns", "diversity"),
    [
        (12, -0.5, 30, Diversity(3)),
        (6, 0.5, 5, Diversity(1, "mrc", 3, 20)),
        (36, 9, 12, Diversity(2, "mrc", 2, 35)),
    ],
)
def test_antennas_and_attempts_agree_with_decoding_on_the_models_gains(rate, snr_db, gamma_ns, diversity):
    frames, rng = 2500, np.random.default_rng(3)
    mhz = (
        diversity.hop_mhz * np.arange(diversity.attempts)[:, None] + 0.3125 * np.array(DATA_SUBCARRIERS)
    ).ravel()
    values, vectors = np.linalg.eigh(1 / (1 + 2e-3j * np.pi * np.subtract.outer(mhz, mhz) * gamma_ns))
    white = rng.standard_normal((4 * frames * diversity.antennas, 2 * len(mhz))).view(complex)
    power = np.abs(white @ (vectors * np.sqrt(np.maximum(values, 0) / 2)).T) ** 2
    snr = power.reshape(4 * frames, diversity.antennas, -1).sum(axis=1).reshape(-1, 48) * 10 ** (snr_db / 10)
    failed = SubcarrierLink(RATES[rate], rng).failure_shares(snr, [20], 1)
    fer = failed.reshape(-1, diversity.attempts).all(axis=1).mean()
    assert 0.1 < fer < 0.6
    lost = errors(PacketLink(rate, 20, "ideal", 10e3, diversity), snr_db, gamma_ns, frames)
    assert lost == pytest.approx(fer * frames, abs=3.4 * np.sqrt(frames * fer * (1 - fer)))


@pytest.mark.parametrize("rate", RATES)
def test_the_default_implementation_loss_covers_the_practical_receiver(rate):
    frames, fer = 1500, 0.03
    snr_db = required_snr_db(rate, 100, fer, 35) + Radio().implementation_loss_db
    assert interval(errors(PacketLink(rate, 100, "practical", 10e3), snr_db, 35, frames), frames)[1] < fer


@pytest.mark.parametrize("offset_hz", [-ofdm.MAX_OFFSET_HZ, -47e3, 0, 10e3, 172e3])
def test_start_offset_channel_and_noise_are_estimated(offset_hz):
    frames, samples = records(40, 20, offset_hz)
    found, start, rough_hz = detection.detect(samples)
    assert found.all()
    assert (start == 100).all()
    lock = practical_receiver.synchronise(samples, start, rough_hz)
    assert lock.offset_hz == pytest.approx(offset_hz, abs=1000)
    assert np.mean(np.abs(lock.gains) ** 2) == pytest.approx(100, rel=0.02)
    assert lock.noise.mean() == pytest.approx(1, rel=0.1)
    assert practical_receiver.receive(samples) == frames


@pytest.mark.parametrize("alive", [0, 2])
def test_any_one_antenna_is_enough(alive):
    frames, samples = records(20, 20, 60e3)
    antennas = multipath.thermal_noise(np.random.default_rng(5), (20, 3, samples.shape[2]))
    antennas[:, alive] = samples[:, 0]
    assert practical_receiver.receive(antennas) == frames


@pytest.mark.parametrize("receiver", ["ideal", "practical"])
def test_strong_packets_arrive_on_four_antennas_and_drowned_ones_at_no_attempt(receiver):
    link = PacketLink(54, 30, receiver, 10e3, Diversity(4, "mrc", 4, 50))
    assert (errors(link, 300.0, 35, 40), errors(link, -300.0, 35, 40)) == (0, 40)


def test_the_pilots_follow_a_phase_that_wanders_after_the_preamble():
    frames, samples = records(20, 25)
    time = np.linspace(0, 1, samples.shape[2] - 420)
    samples[..., 420:] *= np.exp(1j * (1.5 * time + 0.4 * np.sin(np.pi * time)))
    assert practical_receiver.receive(samples) == frames


@pytest.mark.parametrize("antennas", [1, 2, 3, 4])
def test_noise_silence_and_a_cut_packet_give_no_frame(antennas):
    noise = multipath.thermal_noise(np.random.default_rng(2), (2000 // antennas, antennas, 900))
    assert detection.detect(noise).found.mean() < 0.005
    for samples in (noise, 0 * noise[:2], records(2, 30)[1][..., :2000].copy()):
        assert practical_receiver.receive(samples) == [None] * len(samples)


@pytest.mark.parametrize("receiver", ["ideal", "practical"])
def test_echoes_beyond_the_guard_break_frames_at_any_power(receiver):
    assert errors(PacketLink(54, 100, receiver, 10e3), 80.0, 500, 64) > 32
