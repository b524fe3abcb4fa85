# A made-up cabin for the guide in docs/guides/installed-cabin.md. Its losses are guesses.
name: Synthetic regional cabin
cabin:
  length: 24
  width: 3
  height: 2.1
  seating:
    - {rows: 1-9, x: 2, pitch: 31 in, seats: AC DF}
    - {rows: 10-21, x: 12, pitch: 31 in, seats: AC DF}
  monuments:
    - {id: mid-galley, x: [10, 11], y: [-1.5, 1.5], loss_db: 3}  # a guess
compartments:
  - {id: hold, x: [13, 19], y: [-1, 1], z: [-1.2, -0.15], loss_db: 10}  # a guess
radio: {kind: 802.15.4, tx_power_dbm: -19, sensitivity_dbm: -91, attempts: 4, hop_mhz: 50}
requirements: {fer: 1e-3, min_margin_db: 1}
sensors:
  - {id: "belt-{seat}", seats: all, z: 0.5}
  - {id: smoke-hold-1, at: [13.5, 0, -0.3]}
  - {id: smoke-hold-2, at: [15, 0, -0.3]}
  - {id: smoke-hold-3, at: [17, 0, -0.3]}
  - {id: smoke-hold-4, at: [18.5, 0, -0.3]}
planning:
  mounts:
    - {id: ceiling, from: [1, 0, 2], to: [23, 0, 2], spacing: 0.5}
    - {id: hold-ceiling, at: [16, 0.8, -0.2]}
access_points:
  - {id: ap-fwd, at: [6, 0, 2]}
  - {id: ap-aft, at: [16, 0, 2]}
