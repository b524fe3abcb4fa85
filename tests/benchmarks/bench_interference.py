"""How cautious the margin under interference is: python tests/benchmarks/bench_interference.py"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from waicplan import load

sys.path.append(str(Path(__file__).parents[1] / "network"))
from test_monte_carlo import caution_db, drawn

LINKS = 100
EFFORT = {"installations": 200, "fades": 10_000}
DOUBTFUL_DB, REPEATS = -0.15, 10


def measured_db(layout, rng, seed):
    """One run is noisy, and the least of many is mostly noise. So a low result is measured afresh."""
    first_db = caution_db(layout, rng, **EFFORT)
    if first_db > DOUBTFUL_DB:
        return first_db
    again_db = [caution_db(layout, rng, **EFFORT) for _ in range(REPEATS)]
    mean_db, deviation_db = np.mean(again_db), np.std(again_db, ddof=1)
    print(f"link {seed}: {first_db:+.2f} dB, then {mean_db:+.2f} (deviation {deviation_db:.2f})", flush=True)
    return mean_db


if __name__ == "__main__":
    rng, cautions_db = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "link.yaml"
        for seed in range(LINKS):
            path.write_text(json.dumps(drawn(seed)))
            cautions_db.append(measured_db(load(path), rng, seed))
    least_db, median_db, most_db = np.percentile(cautions_db, [0, 50, 100])
    print(f"simulated margin less that of check, over {LINKS} links:")
    print(f"least {least_db:+.2f} dB, median {median_db:+.2f} dB, most {most_db:+.2f} dB")
