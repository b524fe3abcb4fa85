# A generic twin-aisle cabin, 5.61 m wide and about 51 m long, seated 3-3-3. Its height and every station are
# approximate. The sensors, antenna gain and monument losses are illustrative assumptions.
# The channel was measured in an A321 only, and may not hold in a cabin this wide: survey yours, and see `waicplan fit`.
format: 1
name: Twin-aisle, 423 seats

cabin:
  start: 5
  length: 51
  width: 5.61
  height: 2.4
  seating:
    - {rows: 1-14, skip: [13], x: 8.2, pitch: 32 in, seats: ABC DEG HJK, seat_width: 0.505}
    - {rows: 15-32, x: 22.1, pitch: 32 in, seats: ABC DEG HJK, seat_width: 0.505}
    - {rows: 33-48, x: 39, pitch: 32 in, seats: ABC DEG HJK, seat_width: 0.505}
  monuments:
    - {id: galley-fwd, x: [5.05, 6.2], y: [-0.75, 2.2], loss_db: 6}
    - {id: lav-fwd, x: [5.05, 6.2], y: [-2.5, -1.3], loss_db: 3}
    - {id: galley-mid, x: [19.6, 21.4], y: [-0.75, 0.75], loss_db: 6}
    - {id: lav-mid-left, x: [36.35, 37.35], y: [-2.7, -1.3], loss_db: 3}
    - {id: lav-mid-right, x: [36.35, 37.35], y: [1.3, 2.7], loss_db: 3}
    - {id: lav-aft-left, x: [53.1, 54.2], y: [-2.5, -1.3], loss_db: 3}
    - {id: lav-aft-right, x: [53.1, 54.2], y: [1.3, 2.5], loss_db: 3}
    - {id: galley-aft, x: [54.7, 55.95], y: [-2, 2], loss_db: 6}

radio:
  tx_power_dbm: -20
  antenna_gain_dbi: 2.15  # half-wave dipole

requirements:
  fer: 1e-3
  outage: 1%
  min_margin_db: 1
  min_separation: 1.5  # between access points

sensors:
  - {id: "belt-{seat}", seats: all, z: 0.5}
  - {id: "vest-{seat}", seats: all, z: 0.25}
  - {id: "oxygen-{seat}", seats: {letters: BEJ}, z: 1.65}
  - {id: smoke-lav-fwd, at: [5.6, -1.9, 2.2], requirements: &smoke {fer: 1e-4, redundancy: 2}}
  - {id: smoke-lav-mid-left, at: [36.85, -2, 2.2], requirements: *smoke}
  - {id: smoke-lav-mid-right, at: [36.85, 2, 2.2], requirements: *smoke}
  - {id: smoke-lav-aft-left, at: [53.65, -1.9, 2.2], requirements: *smoke}
  - {id: smoke-lav-aft-right, at: [53.65, 1.9, 2.2], requirements: *smoke}
  - {id: chiller-galley-fwd, at: [5.6, 0.7, 0.9]}
  - {id: chiller-galley-mid, at: [20.5, 0, 0.9]}
  - {id: chiller-galley-aft, at: [55.3, 0, 0.9]}
  - {id: door-1-left, at: [6.9, -2.6, 1.0]}
  - {id: door-1-right, at: [6.9, 2.6, 1.0]}
  - {id: door-2-left, at: [18.9, -2.75, 1.0]}
  - {id: door-2-right, at: [18.9, 2.75, 1.0]}
  - {id: door-3-left, at: [37.9, -2.75, 1.0]}
  - {id: door-3-right, at: [37.9, 2.75, 1.0]}
  - {id: door-4-left, at: [52.3, -2.6, 1.0]}
  - {id: door-4-right, at: [52.3, 2.6, 1.0]}

planning:
  mounts:
    - {id: left-aisle, from: [6.5, -1, 2.3], to: [54.5, -1, 2.3], spacing: 0.25}
    - {id: right-aisle, from: [6.5, 1, 2.3], to: [54.5, 1, 2.3], spacing: 0.25}
  keep_out:
    - {id: door-2-cross-aisle, x: [18.3, 19.5]}

access_points:
  - {id: ap-1, at: [6.5, -1, 2.3]}  # planned: 1.7 m fwd of row 1
  - {id: ap-2, at: [8.25, -1, 2.3]}  # planned: row 1
  - {id: ap-3, at: [18.25, 1, 2.3]}  # planned: row 14
  - {id: ap-4, at: [27, -1, 2.3]}  # planned: row 21
  - {id: ap-5, at: [36.5, -1, 2.3]}  # planned: row 32
  - {id: ap-6, at: [36.75, 1, 2.3]}  # planned: 0.8 m aft of row 32
  - {id: ap-7, at: [44.5, 1, 2.3]}  # planned: row 40
  - {id: ap-8, at: [53, 1, 2.3]}  # planned: 1.8 m aft of row 48
  - {id: ap-9, at: [54, -1, 2.3]}  # planned: 2.8 m aft of row 48
