"""Small made-up networks, and their best plans found by putting every choice through `check`."""

import json
import math
import random
from dataclasses import replace
from itertools import combinations, groupby, product

from waicplan.layout.model import AccessPoint, NetworkSettings
from waicplan.verdict.failures import crowded
from waicplan.verdict.margins import Margins
from waicplan.verdict.network.failures import network_failures

OFDM_MHZ, OQPSK_MHZ = (4210, 4230, 4250, 4390), (4202.5, 4207.5, 4262.5, 4397.5)


def drawn(seed, sites=5, frequencies=2, installed=0):
    """A layout in which reach, load and interference each bind about as often."""
    draw = random.Random(seed)
    hopping, length_m, sensors = draw.random() < 0.5, draw.choice([8, 14]), draw.randint(5, 9)
    allowed = sorted(draw.sample(OQPSK_MHZ if hopping else OFDM_MHZ, frequencies))
    turn_us = 20_000 if hopping else 236
    period_us = turn_us * sensors / draw.uniform(0.4, 0.65 * frequencies)

    def place(z_m):
        return [round(draw.uniform(0.2, length_m - 0.2), 2), round(draw.uniform(-1.5, 1.5), 2), z_m]

    def sensor(number):
        traffic = {"period": f"{round(period_us * draw.choice([1, 1, 1.5, 2]))} us"}
        redundancy = draw.choice([1, 1, 1, 1, 2])
        return {
            "id": f"s{number}",
            "at": place(1),
            "traffic": traffic,
            "requirements": {"redundancy": redundancy},
        }

    radio = {"kind": "802.15.4", "attempts": 2, "hop_mhz": 5} if hopping else {}
    power_dbm = round(draw.uniform(-31, -24) if hopping else draw.uniform(-20, -13), 1)
    layout = {
        "cabin": {
            "length": length_m,
            "width": 3.7,
            "height": 2.2,
            "monuments": [{"x": [3.005, 3.505], "y": [0, 1.8], "loss_db": 4}],
        },
        "radio": radio
        | {"tx_power_dbm": power_dbm, "rejection_db": [draw.choice([10, 20, 26]), draw.choice([26, 35])]},
        "requirements": {"min_separation": draw.choice([0, 1.2]), "max_load": draw.choice(["80%", "100%"])},
        "network": {"hopping_sequence_mhz" if hopping else "frequencies_mhz": allowed},
        "sensors": [sensor(number) for number in range(sensors)],
        "planning": {"mounts": [{"at": place(2.1), "cost": draw.choice([1, 1, 2])} for _ in range(sites)]},
        "access_points": [
            {"id": f"old{n}", "at": place(2.15), "frequency_mhz": draw.choice(allowed)}
            for n in range(installed)
        ],
    }
    if draw.random() < 0.3:
        layout["network"]["interferers"] = [
            {"received_dbm": draw.choice([-105, -95]), "to_mhz": allowed[0] + 1}
        ]
    if draw.random() < 0.15:
        layout["requirements"]["max_total_eirp_dbm"] = power_dbm + draw.choice([1, 4])
    if draw.random() < 0.2:
        layout["channel"] = {"path_loss": ["a321-breakpoint", "a321-quadratic"]}
    if draw.random() < 0.3:
        layout["access_points"].append(
            {"id": "own", "at": place(2.15), "fixed": True, "frequency_mhz": allowed[-1]}
        )
        if draw.random() < 0.5:
            layout["sensors"][0] |= {"served_by": ["own"], "requirements": {}}
    return json.dumps({key: value for key, value in layout.items() if value}, indent=1)


def passing_tunings(layout, fixed, points):
    """Each way to tune these access points that passes, with its worst margin."""
    untuned = tuple(point._replace(frequency_mhz=None) for point in (*fixed, *points))
    quiet = replace(layout, access_points=untuned, network=NetworkSettings())
    if any(crowded(quiet)) or not Margins(quiet).passing.all():
        return
    for tuning in product(*(layout.network.usable_mhz(point.radio) for point in points)):
        tuned = [point._replace(frequency_mhz=mhz) for point, mhz in zip(points, tuning, strict=True)]
        margins = Margins(replace(layout, access_points=(*fixed, *tuned)))
        if margins.passing.all() and not any(network_failures(margins.network)):
            yield tuned, margins.worst_margin_db


def retuned_count(layout, points):
    """Of those that stay, and of those that move, which make the shortest moves first."""
    old = {point.position_m: point.frequency_mhz for point in layout.access_points if not point.fixed}
    new = {point.position_m: point.frequency_mhz for point in points if not point.fixed}
    count = 0
    for start, end in sorted(product(old, new), key=lambda move: math.dist(*move)):
        if start in old and end in new:
            count += old.pop(start) != new.pop(end)
    return count


def best_by_trying_all(layout, keep=False, most=None):
    """The least (cost, frequencies, -margin), or None. With `keep`: (new, count, retuned, -margin).

    With `most` access points: (-margin,).
    """
    fixed = [point for point in layout.access_points if point.fixed]
    sites = [(point, (0, 1)) for point in layout.access_points if keep and not point.fixed]
    for mount in layout.planning.mounts:
        point = AccessPoint(
            mount.id, tuple(mount.sites_m[0]), mount.settings.radio, False, mount.source, None, {}
        )
        sites.append((point, (1, 1) if keep else (mount.cost,)))

    def price(choice):
        return () if most and not keep else tuple(sum(site[1][n] for site in choice) for n in range(1 + keep))

    sizes = range((most - len(fixed) if most else len(sites)) + 1)
    choices = sorted((choice for size in sizes for choice in combinations(sites, size)), key=price)
    for first, level in groupby(choices, price):
        found = []
        for points in ([point for point, _ in choice] for choice in level):
            for tuned, margin_db in passing_tunings(layout, fixed, points):
                retuned = retuned_count(layout, tuned) if keep else 0
                used = len({point.frequency_mhz for point in (*fixed, *tuned)})
                second = (retuned,) if keep else () if most else (used,)
                found.append((*first, *second, -margin_db))
        if found:
            return min(found)
    return None


def standing_of(plan, layout, keep=False, most=None):
    """The same figures, for a plan of `waicplan.plan`."""
    if not plan.found:
        return None
    points, before = plan.verdicts[0].layout.access_points, {p.position_m for p in layout.access_points}
    margin = -plan.worst_margin_db
    if keep:
        new = sum(point.position_m not in before for point in points)
        return new, sum(not point.fixed for point in points), retuned_count(layout, points), margin
    return (margin,) if most else (plan.cost, len({point.frequency_mhz for point in points}), margin)
