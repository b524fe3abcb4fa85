"""The physical layers of IEEE 802.11a and 802.15.4: the SNR that a frame error rate (FER) needs.

| Part | Job | Runs in |
|---|---|---|
| `rates`, `fer_table`, `diversity`, `diversity_formula` | 802.11a, from the shipped tables | `check` |
| `oqpsk` | 802.15.4, from its bit error rate and a shipped table | `check` |
| `chain/` | The code, constellations and Viterbi decoder of 802.11a | both below |
| `packets/` | Whole 802.11a packets as time samples, with two receivers | `simulate` |
| `table/` | Measuring the FER down to 1e-9 | the `make_` scripts, which write the shipped tables |
"""
