# A generic twin-aisle cabin, 5.61 m wide and about 51 m long, with staggered business seats, a 3-3-3 economy cabin
# and two holds. Its height and every station are approximate.
# The sensors, their traffic, the antenna gain, the tolerance and every loss are illustrative assumptions.
# The channel was measured in an A321 only, and may not hold in a cabin this wide: survey yours, and see `waicplan fit`.
format: 1
name: Twin-aisle, 342 seats

cabin:
  start: 5
  length: 51
  width: 5.61
  height: 2.4
  seating:
    - {rows: [1, 3, 5, 7, 9], x: 8.2, pitch: 2.2, seats: B EF J, seat_width: 0.6, aisle_width: 1}
    - {rows: [2, 4, 6, 8], x: 9.3, pitch: 2.2, seats: A D G K, seat_width: 0.6, aisle_width: [0.9, 1.2, 0.9]}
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

# Nothing was measured in a hold. Each is assumed to lose 15 dB to the cabin, and inside to be like the lossiest
# built-in model.
compartments:
  - {id: fwd-hold, x: [9, 21], y: [-2, 2], z: [-1.9, -0.2], loss_db: 15, channel: &hold {path_loss: chiu-breakpoint}}
  - {id: aft-hold, x: [35, 45], y: [-2, 2], z: [-1.9, -0.2], loss_db: 15, channel: *hold}

radio:
  tx_power_dbm: -20
  antenna_gain_dbi: 2.15  # half-wave dipole

requirements:
  fer: 1e-3
  outage: 1%
  min_margin_db: 1
  min_separation: 1  # between access points
  position_tolerance: 5 cm  # of every device, as installed

traffic: {period: 5 s}  # for every sensor that states none

sensors:
  - {id: "belt-{seat}", seats: all, z: 0.5, count: 342}
  - {id: "vest-{seat}", seats: all, z: 0.25, count: 342, traffic: {period: 5 min}}
  - {id: "oxygen-{seat}", seats: {letters: BEJ}, z: 1.65, count: 117, traffic: {period: 30 s}}
  - id: smoke-lav-fwd
    at: [5.6, -1.9, 2.2]
    <<: &smoke
      requirements: {fer: 1e-4, redundancy: 2}
      traffic: {period: 1 s, deadline: 500 ms}
  - {id: smoke-lav-mid-left, at: [36.85, -2, 2.2], <<: *smoke}
  - {id: smoke-lav-mid-right, at: [36.85, 2, 2.2], <<: *smoke}
  - {id: smoke-lav-aft-left, at: [53.65, -1.9, 2.2], <<: *smoke}
  - {id: smoke-lav-aft-right, at: [53.65, 1.9, 2.2], <<: *smoke}
  - {id: smoke-fwd-hold-1, at: [12, 0, -0.3], <<: *smoke, radio: &hold-radio {tx_power_dbm: -14}}
  - {id: smoke-fwd-hold-2, at: [18, 0, -0.3], <<: *smoke, radio: *hold-radio}
  - {id: smoke-aft-hold-1, at: [37.5, 0, -0.3], <<: *smoke, radio: *hold-radio}
  - {id: smoke-aft-hold-2, at: [42.5, 0, -0.3], <<: *smoke, radio: *hold-radio}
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
    - {id: ceiling, x: [6.5, 54.5], y: [-1, 1], z: 2.3, spacing: 0.5}  # over and between the aisles
    - {id: fwd-hold-ceiling, x: [9.5, 20.5], y: [-1, 1], z: -0.3, spacing: 0.5, radio: *hold-radio}
    - {id: aft-hold-ceiling, x: [35.5, 44.5], y: [-1, 1], z: -0.3, spacing: 0.5, radio: *hold-radio}
  keep_out:
    - {id: door-2-cross-aisle, x: [18.3, 19.5]}

access_points:
  - {id: ap-1, at: [6.5, -0.5, 2.3], frequency_mhz: 4210}  # planned: 1.7 m fwd of row 1
  - {id: ap-2, at: [7.5, -1, 2.3], frequency_mhz: 4210}  # planned: 0.7 m fwd of row 1
  - {id: ap-3, at: [11.5, -0.5, -0.3], radio: {tx_power_dbm: -14}, frequency_mhz: 4210}  # planned: fwd-hold
  - {id: ap-4, at: [11.5, 0.5, -0.3], radio: {tx_power_dbm: -14}, frequency_mhz: 4210}  # planned: fwd-hold
  - {id: ap-5, at: [17.5, -0.5, -0.3], radio: {tx_power_dbm: -14}, frequency_mhz: 4210}  # planned: fwd-hold
  - {id: ap-6, at: [17.5, 0.5, -0.3], radio: {tx_power_dbm: -14}, frequency_mhz: 4210}  # planned: fwd-hold
  - {id: ap-7, at: [18, 0, 2.3], frequency_mhz: 4210}  # planned: 1.0 m aft of row 9
  - {id: ap-8, at: [26.5, 0, 2.3], frequency_mhz: 4210}  # planned: row 20
  - {id: ap-9, at: [36.5, 0, 2.3], frequency_mhz: 4210}  # planned: row 32
  - {id: ap-10, at: [37.5, 0, 2.3], frequency_mhz: 4210}  # planned: 1.5 m fwd of row 33
  - {id: ap-11, at: [40, -0.5, -0.3], radio: {tx_power_dbm: -14}, frequency_mhz: 4210}  # planned: aft-hold
  - {id: ap-12, at: [40, 0.5, -0.3], radio: {tx_power_dbm: -14}, frequency_mhz: 4210}  # planned: aft-hold
  - {id: ap-13, at: [46, 0, 2.3], frequency_mhz: 4210}  # planned: row 42
  - {id: ap-14, at: [53.5, 0, 2.3], frequency_mhz: 4210}  # planned: 2.3 m aft of row 48
  - {id: ap-15, at: [54.5, 0, 2.3], frequency_mhz: 4210}  # planned: 3.3 m aft of row 48
