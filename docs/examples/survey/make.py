"""Draw the two synthetic tables beside this file: python docs/examples/survey/make.py"""

from pathlib import Path

import numpy as np

from waicplan.channel.delay import DEFAULT_DELAY
from waicplan.channel.path_loss import DEFAULT_PATH_LOSS

_NOISE_DB = -38  # below the first tap
_SNAPSHOTS = 6


def losses(rng: np.random.Generator) -> str:
    distance_m = np.sort(np.exp(rng.uniform(np.log(1.3), np.log(18), 60))).round(2)
    loss_db = rng.normal(DEFAULT_PATH_LOSS.loss_db(distance_m), DEFAULT_PATH_LOSS.sigma_db)
    rows = "".join(f"{metres:g},{db:.1f}\n" for metres, db in zip(distance_m, loss_db, strict=True))
    return f"distance_m,path_loss_db\n{rows}"


def taps(rng: np.random.Generator) -> str:
    distance_m, delay_ns = np.array([1.5, 4, 7, 10, 14, 18]), np.arange(0, 360, 10)
    gamma_ns = rng.normal(DEFAULT_DELAY.gamma_ns(distance_m), DEFAULT_DELAY.sigma_ns)
    rows = ["distance_m,snapshot,delay_ns,power_db\n"]
    for metres, gamma in zip(distance_m, gamma_ns, strict=True):
        mean = (delay_ns >= 30) * np.exp(-(delay_ns - 30) / gamma) + 10 ** (_NOISE_DB / 10)
        for snapshot in range(1, _SNAPSHOTS + 1):
            power_db = 10 * np.log10(rng.exponential(mean)) - 60
            rows += (
                f"{metres:g},{snapshot},{ns},{db:.1f}\n" for ns, db in zip(delay_ns, power_db, strict=True)
            )
    return "".join(rows)


def tables() -> dict[str, str]:
    rng = np.random.default_rng(321)
    note = "# Synthetic: make.py drew this from the default A321 models. Nothing here was measured.\n"
    return {"losses.csv": note + losses(rng), "taps.csv": note + taps(rng)}


if __name__ == "__main__":
    for name, text in tables().items():
        Path(__file__).with_name(name).write_text(text)
