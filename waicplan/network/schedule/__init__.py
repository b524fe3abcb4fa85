"""The scheduler, which gives each link one cell for each of its attempts, all in one slotframe.

All times are whole microseconds. These words mean one thing each throughout the package:

| Word | Meaning |
|---|---|
| demand | What one link, or one set of beacons, asks for: so many cells, at least so often |
| bundle | The cells that a demand is given |
| slotframe | The time after which a bundle, or a window of free time, repeats |
| limit | The longest slotframe that a demand's period, deadline and hops allow |
| span | The time from the start of a bundle's first cell to the end of its last |
| base | The slotframe of which every slotframe in a group is a multiple |
| phase | A slot's place in the hopping sequence: its ASN modulo the length of the sequence |

`build.build_schedule` is the way in, and `model` has its argument and its result. It works in three steps:

1. `obstacles` finds each demand's limit, and rules out what no search could schedule.
2. `search` tries one base after another, from those that `base_slotframes` ranks.
3. For each base, `placing` cuts the bundles out of `free_time`, where `retry_rule` allows them.
"""
