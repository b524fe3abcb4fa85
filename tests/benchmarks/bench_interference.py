"""How cautious the margin under interference is: python tests/benchmarks/bench_interference.py"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from waicplan import load

sys.path.append(str(Path(__file__).parents[1] / "network"))
from test_monte_carlo import caution_db, drawn

LINKS = 300

if __name__ == "__main__":
    rng, cautions_db = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "link.yaml"
        for seed in range(LINKS):
            path.write_text(json.dumps(drawn(seed)))
            cautions_db.append(caution_db(load(path), rng, installations=400, fades=10_000))
    least_db, median_db, most_db = np.percentile(cautions_db, [0, 50, 100])
    print(f"simulated margin less that of check, over {LINKS} links:")
    print(f"least {least_db:+.2f} dB, median {median_db:+.2f} dB, most {most_db:+.2f} dB")
