"""The network as a whole, in the words of IEEE 802.15.4 TSCH. `check` and `plan` both call these rules.

Time is cut into slots, numbered from 0 by the absolute slot number (ASN). A hopping sequence lists the
channels. A cell is one slot of a slotframe, which repeats for ever, and it is on the channel

    sequence[(ASN + channel offset) mod len(sequence)]

The access points with one channel offset, with their sensors, are a group. The links of a group take turns.
Different groups send at once, and so interfere.

| Module | Answers |
|---|---|
| `serving` | Which access points does each sensor send to? |
| `hopping`, `channels` | Which channel is each access point on in each slot, and which are one group? |
| `load`, `eirp` | How much time does a group take, and how much do all groups radiate? |
| `coupling`, `coupling_matrix` | Which member of another group is the strongest at a receiver? |
| `allowance`, `interference` | How much margin does that take? |
| `demands`, `schedule/`, `cells` | In which cells does each link send? |
| `verifier` | Do those cells keep every rule? |
| `model` | All of these for one layout, as a `Network` |
"""
