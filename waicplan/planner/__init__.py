"""`plan`: choosing where the access points go.

`plan.Planner` is the way in. The words that the modules share are these:

- A *site* is one place for an access point with one radio (`sites`). A *placement* is a set of sites, held
  as their sorted indices in an array named `chosen`, without the fixed access points.
- A *row* is one sensor of one layout under one channel model, and so a row of the margin matrix (`coverage`).
- A *covering* is a placement that gives every row its links, whatever the load and the interference.
  `search` finds the best one, with `local_search` for placements and `relaxation` for proofs.
- A *cap* limits a weighted count of the chosen sites (`program`).

Where load or interference matters, `network` goes on from the best covering. Where there is no plan,
`diagnosis` says why, and `remedies` tries changes to the layout.
"""
