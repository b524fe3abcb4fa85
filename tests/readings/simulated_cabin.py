"""Made-up installations, with no code of the product's: its tests and its benchmark share them.

A link's power is a log-distance line, less the bulkheads and the wall that it crosses, plus Gaussian
shadowing. Each frequency then fades as the sum of many Rayleigh echoes with an exponential delay profile.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

L0_DB, EXPONENT, GAMMA_NS, TX_POWER_DBM, FLOOR_DBM = 44.0, 2.4, 30.0, -2.0, -91.0
SENT = 100
BULKHEADS_M = {"galley": 10.0, "lavatory": 30.0}
STATED_DB = {"galley": 6.0, "lavatory": 3.0, "hold": 15.0}
SPREAD_MHZ = {count: 4202.5 + 5 * np.round(np.linspace(0, 39, count)) for count in (1, 4, 16)}

_DELAYS_NS = np.arange(0, 8 * GAMMA_NS, 2.0)


@dataclass
class Rows:
    """`power_dbm` has shape (directions, frequencies)."""

    sender: np.ndarray
    receiver: np.ndarray
    mhz: np.ndarray
    power_dbm: np.ndarray

    def of(self, device):
        return (self.sender == device) | (self.receiver == device)

    def between(self, first, second):
        return self.of(first) & self.of(second)

    def save(self, path="readings.csv", heading="frequency_mhz", labels=None, loss=None, floor_dbm=FLOOR_DBM):
        """Write whole dBm, and no row under the floor. `loss` is the chance that an attempt is lost."""
        direction, frequency = np.nonzero(self.power_dbm >= floor_dbm)
        columns = {"from": self.sender[direction], "to": self.receiver[direction]}
        if heading:
            columns[heading] = np.asarray(self.mhz if labels is None else labels)[frequency]
        columns["rssi_dbm"] = self.power_dbm[direction, frequency].round().astype(int)
        if loss is not None:
            arrives = 1 - np.broadcast_to(loss, self.power_dbm.shape)[direction, frequency]
            columns["sent"] = np.full(len(direction), SENT)
            columns["received"] = np.random.default_rng(len(direction)).binomial(SENT, arrives)
        rows = zip(*(map(str, column.tolist()) for column in columns.values()), strict=True)
        Path(path).write_text("\n".join(map(",".join, [columns, *rows])) + "\n")
        return str(path)


class Cabin:
    """A 40 m cabin with two bulkheads, 8 access points, and sensors s0, s1 and so on; the last in a hold."""

    def __init__(self, sensors=400, sigma_db=1.3, in_hold=0):
        rng = np.random.default_rng(sensors)
        self.sigma_db, self.sensors = sigma_db, sensors
        self.at_m = rng.uniform((0, -1.7, 0.2), (40, 1.7, 1.1), (sensors, 3)).round(2)
        for x in BULKHEADS_M.values():
            self.at_m[abs(self.at_m[:, 0] - x) < 0.3, 0] = x + 0.5
        self.at_m[sensors - in_hold :] = rng.uniform((13, -1, -1.2), (27, 1, -0.3), (in_hold, 3)).round(2)
        self.at_m = np.vstack([self.at_m, [(2.5 + 5 * number, 0, 2.15) for number in range(8)]])
        self.ids = np.array([*(f"s{n}" for n in range(sensors)), *(f"ap{n}" for n in range(8))])
        self.has_hold = in_hold > 0

    def save(self, path="cabin.yaml", radio="attempts: 4, hop_mhz: 50", extra=""):
        devices = [
            f"  - {{id: {name}, at: {at}}}" for name, at in zip(self.ids, self.at_m.tolist(), strict=True)
        ]
        line = f"shape: linear, l0_db: {L0_DB}, n0: {EXPONENT}, sigma_db: {self.sigma_db}"
        lines = ["cabin:", "  length: 40", "  width: 3.7", "  height: 2.22", "  monuments:"]
        for name, x in BULKHEADS_M.items():
            box = f"x: [{x - 0.01}, {x + 0.01}], y: [-1.85, 1.85]"
            lines.append(f"    - {{id: {name}, {box}, loss_db: {STATED_DB[name]}}}  # a guess")
        if self.has_hold:
            box = "x: [12, 28], y: [-1.3, 1.3], z: [-1.4, -0.15]"
            lines.append(f"compartments: [{{id: hold, {box}, loss_db: {STATED_DB['hold']}}}]")
        lines += [
            f"radio: {{kind: 802.15.4, tx_power_dbm: {TX_POWER_DBM}, sensitivity_dbm: {FLOOR_DBM}, {radio}}}",
            "requirements: {fer: 1e-3}",
            f"channel:\n  path_loss: {{{line}}}",
            f"  delay: {{shape: linear, gamma0_ns: {GAMMA_NS}, slope_ns: 0, sigma_ns: 0}}",
            *("sensors:", *devices[: self.sensors], "access_points:", *devices[self.sensors :]),
        ]
        Path(path).write_text("\n".join(lines) + "\n" + extra)
        return str(path)

    def median_dbm(self, losses_db=STATED_DB):
        """Return the median power, with shape (sensors, access points)."""
        start, end = self.at_m[: self.sensors, None], self.at_m[None, self.sensors :]
        power_dbm = TX_POWER_DBM - L0_DB - 10 * EXPONENT * np.log10(np.linalg.norm(end - start, axis=2))
        in_hold = start[..., 2] < 0
        for name, x in BULKHEADS_M.items():
            share = (x - start[..., 0]) / (end[..., 0] - start[..., 0] + 1e-9)
            over_floor = start[..., 2] + share * (end[..., 2] - start[..., 2]) > 0
            power_dbm -= losses_db[name] * ((share > 0) & (share < 1) & over_floor)
        return power_dbm - losses_db["hold"] * in_hold

    def serving(self, sensor):
        return f"ap{self.median_dbm()[sensor].argmax()}"

    def measure(self, seed, mhz=SPREAD_MHZ[16], best=1, both_ways=False, spread_db=0.0, **true_db):
        """Return the powers of each sensor's `best` links. Each radio is off by a Gaussian `spread_db`."""
        rng = np.random.default_rng(seed)
        point = np.argsort(-self.median_dbm(), axis=1, kind="stable")[:, :best].ravel()
        sensor = np.arange(self.sensors).repeat(best)
        mean_dbm = rng.normal(self.median_dbm(STATED_DB | true_db)[sensor, point], self.sigma_db)
        profile = np.exp(-_DELAYS_NS / GAMMA_NS)
        echoes = (
            rng.normal(size=(len(sensor), len(profile), 2)) @ [1, 1j] * np.sqrt(profile / profile.sum() / 2)
        )
        gain = np.einsum("le,ef->lf", echoes, np.exp(-2e-3j * np.pi * np.outer(_DELAYS_NS, mhz)))
        power_dbm = mean_dbm[:, None] + 20 * np.log10(abs(gain))
        sender, receiver = sensor, point + self.sensors
        if both_ways:
            sender, receiver = np.append(sender, receiver), np.append(receiver, sender)
            power_dbm = np.vstack([power_dbm, power_dbm])
        sending_db, receiving_db = rng.normal(0, spread_db, (2, len(self.ids)))
        power_dbm += (sending_db[sender] + receiving_db[receiver])[:, None]
        return Rows(self.ids[sender], self.ids[receiver], np.asarray(mhz), power_dbm)
