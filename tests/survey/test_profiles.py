import numpy as np
import pytest
from scipy import optimize

from waicplan.survey.fitting.diversity import limited_to_diversity
from waicplan.survey.fitting.profile import average_profile
from waicplan.survey.fitting.rayleigh import rayleigh_test
from waicplan.survey.fitting.responses import Responses, delay_step_ns, from_sweeps, from_taps


def tapped(gains, step_ns=5):
    return Responses(abs(gains) ** 2, step_ns)


def swept(frequency_ghz, gains):
    return from_sweeps(gains, (frequency_ghz[1] - frequency_ghz[0]) * 1e9)


def unwindowed(frequency_ghz, gains, padding=1):
    count = padding * len(frequency_ghz)
    taps = np.roll(np.fft.ifft(gains, count), 10 * padding, axis=1)
    return tapped(taps, 1 / (count * (frequency_ghz[1] - frequency_ghz[0])))


def profiles(positions):
    return limited_to_diversity([average_profile(each) for each in positions])


def fading(positions):
    return rayleigh_test((each, average_profile(each)) for each in positions)


@pytest.mark.parametrize("gamma_ns", [8, 30, 120])
@pytest.mark.parametrize("noise", [0, 1e-2])
def test_an_exact_profile_gives_its_gamma(gamma_ns, noise):
    power = np.append(np.zeros(10), np.exp(-np.arange(400) * 2.5 / gamma_ns)) + noise
    assert average_profile(Responses(power[None], 2.5)).gamma_ns == pytest.approx(gamma_ns, rel=1e-3)


CONDITIONS = {
    "taps": (30, lambda cabin: tapped(cabin.taps(30, 20))),
    "one snapshot": (30, lambda cabin: tapped(cabin.taps(30, 1, step_ns=2, count=200), 2)),
    "noise 15 dB below the peak": (30, lambda cabin: tapped(cabin.taps(30, 20, snr_db=15))),
    "a record cut short": (30, lambda cabin: tapped(cabin.taps(30, 20, count=28))),
    "coarse taps": (30, lambda cabin: tapped(cabin.taps(30, 20, step_ns=20, count=30), 20)),
    "sweeps": (30, lambda cabin: swept(*cabin.sweeps(30, 10))),
    "sweeps of a short channel": (10, lambda cabin: swept(*cabin.sweeps(10, 10))),
    "noisy sweeps": (30, lambda cabin: swept(*cabin.sweeps(30, 20, snr_db=5))),
    "sweeps that wrap round": (30, lambda cabin: swept(*cabin.sweeps(30, 20, count=33))),
    "no window, oversampled": (30, lambda cabin: unwindowed(*cabin.sweeps(30, 20), padding=4)),
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_gamma_is_at_most_three_percent_high(cabin, condition):
    gamma_ns, draw = CONDITIONS[condition]
    assert (
        0.94 < np.mean([each.gamma_ns for each in profiles(draw(cabin) for _ in range(60))]) / gamma_ns < 1.03
    )


@pytest.mark.parametrize("transform", [swept, unwindowed, lambda *sweeps: unwindowed(*sweeps, padding=10)])
def test_a_narrow_instrument_s_own_pulse_is_not_taken_for_gamma(cabin, transform):
    found = profiles(transform(*cabin.sweeps(3, 10, count=51, band_ghz=0.02)) for _ in range(20))
    assert {(profile.basis, profile.gamma_ns) for profile in found} == {("unresolved", 5)}


def test_a_weak_slow_tail_earns_no_diversity(cabin):
    delay_ns = np.arange(400) * 2.0
    mean = np.exp(-delay_ns / 10) + 0.02 * np.exp(-delay_ns / 150)
    (profile,) = profiles([Responses(mean[None], 2)])
    assert profile.decay_ns > 25
    assert profile.basis == "diversity"
    assert 10 < profile.gamma_ns < 20
    single = profiles(tapped(cabin.gaussian(1, 400) * np.sqrt(mean), 2) for _ in range(12))
    assert np.mean([each.gamma_ns for each in single]) < 20


def test_noise_or_a_record_without_decay_gives_no_profile(cabin):
    assert average_profile(tapped(cabin.gaussian(10, 200))) is None
    assert average_profile(tapped(cabin.taps(200, 20, count=40))) is None
    assert average_profile(tapped(np.zeros((2, 50)))) is None


def test_taps_listed_only_above_a_threshold_do_not_stretch_the_profile(cabin):
    power = abs(cabin.taps(30, 200, lead=0)) ** 2
    snapshot, step = np.nonzero(power > 0.03)
    step_ns = delay_step_ns(snapshot, step * 5.0)
    assert step_ns == 5
    assert 24 < average_profile(from_taps(snapshot, step * 5.0, power[snapshot, step], step_ns)).gamma_ns < 30


def test_rounded_delays_give_the_true_step():
    assert delay_step_ns(np.zeros(601, int), (np.arange(601) / 1.2).round(1)) == pytest.approx(1 / 1.2)


@pytest.mark.parametrize("snapshots", [1, 2, 10])
def test_rayleigh_taps_are_seldom_rejected(cabin, snapshots):
    tests = [fading([swept(*cabin.sweeps(40, snapshots, count=101)) for _ in range(8)]) for _ in range(20)]
    assert sum(test.fading != "rayleigh" for test in tests) <= 1


@pytest.mark.parametrize("snapshots", [1, 10])
def test_other_fading_is_told_apart(cabin, snapshots):
    def positions(gain):
        mean = np.exp(-np.arange(150) / 15)
        return [tapped(gain(snapshots, 150) * np.sqrt(mean), 2) for _ in range(10)]

    assert fading(positions(lambda *shape: 2 + cabin.gaussian(*shape))).fading == "milder"
    assert fading(positions(lambda *shape: cabin.gaussian(*shape).real)).fading == "deeper"


def equal_gamma_ns(tail_share, tail_ns):
    """The exponential that is as flat over 20 MHz as a direct path with a tail, from the closed forms."""
    offset_ghz = abs(np.subtract.outer(*[np.linspace(0, 0.02, 100)] * 2))

    def flatness(share, decay_ns):
        return np.mean(abs(1 - share + share / (1 + 2j * np.pi * offset_ghz * decay_ns)) ** 2)

    return optimize.brentq(lambda gamma_ns: flatness(1, gamma_ns) - flatness(tail_share, tail_ns), 1, 100)


@pytest.mark.parametrize(("share", "tail_ns"), [(0.05, 70), (0.15, 60), (0.3, 65)])  # RMS 22, 32 and 46 ns
@pytest.mark.parametrize("instrument", [0.5, 2, 12.5, "sweeps"])
def test_a_strong_first_path_with_a_long_tail_earns_its_diversity(cabin, share, tail_ns, instrument):
    step_ns = 1.25 if instrument == "sweeps" else instrument
    delay_ns = np.arange(0, 500, step_ns)
    tail = share * -np.expm1(-step_ns / tail_ns) * np.exp(-delay_ns / tail_ns)

    def position():
        paths = cabin.gaussian(10, len(tail)) * np.sqrt(tail) + (delay_ns == 0) * np.sqrt(1 - share)
        if instrument != "sweeps":
            return tapped(paths + cabin.gaussian(*paths.shape) / 300, step_ns)
        frequency_ghz = np.linspace(4.2, 4.4, 201)
        phases = np.exp(-2j * np.pi * np.outer(delay_ns + cabin.rng.uniform(5, 60), frequency_ghz))
        return swept(frequency_ghz, paths @ phases + cabin.gaussian(10, 201) / 30)

    found = profiles(position() for _ in range(6))
    assert {each.basis for each in found} == {"diversity"}
    assert 0.88 < np.mean([each.gamma_ns for each in found]) / equal_gamma_ns(share, tail_ns) < 1.06


@pytest.mark.parametrize("band_ghz", [0.04, 0.1])
def test_side_lobes_are_not_taken_for_a_tail(cabin, band_ghz):
    found = profiles(unwindowed(*cabin.sweeps(3, 10, 51, band_ghz), padding=10) for _ in range(8))
    assert {each.gamma_ns for each in found} == {5}
