"""Draw the synthetic readings beside this file: python docs/examples/readings/make.py

The cabin that they come from is installed.yaml, but with a galley and a hold that lose more than it states.
In the first log, one sensor has a bad antenna. In the second, it is mended, and the hold has an access point.
"""

from pathlib import Path

import numpy as np

import waicplan

TRUE_LOSSES = ("cabin.monuments.mid-galley.loss_db=9", "compartments.hold.loss_db=19")
FAULTY_SENSOR, FAULT_DB = "belt-4C", 14
WITH_ONE_IN_THE_HOLD = (
    "access_points=[{id: ap-fwd, at: [6, 0, 2]}, {id: ap-aft, at: [16, 0, 2]}, "
    "{id: ap-1, at: [16, 0.8, -0.2]}]"
)

_MHZ = np.arange(4212.5, 4400, 25)
_FLOOR_DBM = -94
_DELAYS_NS = np.arange(0, 400, 2.0)
_SHADOWING_DB = 0.93  # that of the default path-loss model
_TX_POWER_DBM = -19


def readings(fault_db: float, *changes: str) -> str:
    """Return each link's uplink on each frequency, under shadowing and Rayleigh echoes."""
    rng = np.random.default_rng(18)
    real = waicplan.load(Path(__file__).with_name("installed.yaml"), overrides=[*TRUE_LOSSES, *changes])
    turns = np.exp(-2e-3j * np.pi * np.outer(_MHZ, _DELAYS_NS))
    lines = ["# Synthetic: make.py drew this. Nothing here was measured.", "from,to,frequency_mhz,rssi_dbm"]
    for sensor in waicplan.check(real, all_links=True).sensors:
        for link in sensor.links:
            mean_dbm = rng.normal(_TX_POWER_DBM - link.path_loss_db - link.obstacle_loss_db, _SHADOWING_DB)
            if sensor.id == FAULTY_SENSOR:
                mean_dbm -= fault_db
            profile = np.exp(-_DELAYS_NS / link.delay_constant_ns)
            echoes = rng.normal(size=(len(profile), 2)) @ [1, 1j] * np.sqrt(profile / profile.sum() / 2)
            for mhz, dbm in zip(_MHZ, mean_dbm + 20 * np.log10(abs(turns @ echoes)), strict=True):
                if dbm >= _FLOOR_DBM:
                    lines.append(f"{sensor.id},{link.access_point},{mhz:g},{dbm:.0f}")
    return "\n".join(lines) + "\n"


def tables() -> dict[str, str]:
    return {"first-log.csv": readings(FAULT_DB), "second-log.csv": readings(0, WITH_ONE_IN_THE_HOLD)}


if __name__ == "__main__":
    for name, text in tables().items():
        Path(__file__).with_name(name).write_text(text)
