# Airbus A321, one class, 244 seats at 28 in. Doors are 5.04, 26.82 and 36.47 m from the nose, and overwing exits
# 18.70 and 19.54 m. The stations of seats and monuments are approximate: they are fitted between those exits.
# The sensors, their traffic, the antenna gain, the tolerance and every loss are illustrative assumptions.
# The channel was measured in an A321 only, and we do not know how densely that one was seated.
format: 1
name: A321, 244 seats

cabin:
  start: 3.65
  length: 34.44
  width: 3.7
  height: 2.22
  seating:
    - {rows: 1-18, x: 6.15, pitch: 28 in, seats: ABC DEF}
    - {rows: 19, x: 19.12, seats: ABC DEF}
    - {rows: 20-29, x: 19.98, pitch: 28 in, seats: ABC DEF, omit: [29A, 29F]}
    - {rows: 30-41, x: 27.6, pitch: 28 in, seats: ABC DEF}
  monuments:
    - {id: galley-fwd, x: [3.7, 4.55], y: [0.05, 1.75], loss_db: 6}
    - {id: lav-fwd, x: [3.7, 4.55], y: [-1.7, -0.5], loss_db: 3}
    - {id: lav-aft-left, x: [37.1, 38.05], y: [-1.5, -0.7], loss_db: 3}
    - {id: lav-aft-centre, x: [37.1, 38.05], y: [-0.7, 0.1], loss_db: 3}
    - {id: galley-aft, x: [37.1, 38.05], y: [0.1, 1.5], loss_db: 6}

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
  - {id: "belt-{seat}", seats: all, z: 0.5, count: 244}
  - {id: "vest-{seat}", seats: all, z: 0.25, count: 244, traffic: {period: 5 min}}
  - {id: "oxygen-{seat}", seats: {letters: BE}, z: 1.6, count: 82, traffic: {period: 30 s}}
  - id: smoke-lav-fwd
    at: [4.1, -1.1, 2.1]
    <<: &smoke
      requirements: {fer: 1e-4, redundancy: 2}
      traffic: {period: 1 s, deadline: 500 ms}
  - {id: smoke-lav-aft-left, at: [37.6, -1.1, 2.1], <<: *smoke}
  - {id: smoke-lav-aft-centre, at: [37.6, -0.3, 2.1], <<: *smoke}
  - {id: chiller-galley-fwd, at: [4.1, 0.9, 0.9]}
  - {id: chiller-galley-aft, at: [37.6, 0.8, 0.9]}
  - {id: door-1-left, at: [5.04, -1.6, 1.0]}
  - {id: door-1-right, at: [5.04, 1.6, 1.0]}
  - {id: overwing-1-left, at: [18.7, -1.8, 1.0]}
  - {id: overwing-1-right, at: [18.7, 1.8, 1.0]}
  - {id: overwing-2-left, at: [19.54, -1.8, 1.0]}
  - {id: overwing-2-right, at: [19.54, 1.8, 1.0]}
  - {id: door-3-left, at: [26.82, -1.8, 1.0]}
  - {id: door-3-right, at: [26.82, 1.8, 1.0]}
  - {id: door-4-left, at: [36.47, -1.5, 1.0]}
  - {id: door-4-right, at: [36.47, 1.5, 1.0]}

planning:
  mounts:
    - {id: ceiling, from: [4.75, 0, 2.15], to: [37, 0, 2.15], spacing: 0.25}
    - {id: aft-cross-aisle, from: [36.75, -1.25, 2.15], to: [36.75, 1.25, 2.15], spacing: 0.25}

access_points:
  - {id: ap-1, at: [4.75, 0, 2.15], frequency_mhz: 4210}  # planned: 1.4 m fwd of row 1
  - {id: ap-2, at: [5.75, 0, 2.15], frequency_mhz: 4210}  # planned: row 1
  - {id: ap-3, at: [15.5, 0, 2.15], frequency_mhz: 4210}  # planned: row 14
  - {id: ap-4, at: [25.5, 0, 2.15], frequency_mhz: 4210}  # planned: row 28
  - {id: ap-5, at: [35.75, 0, 2.15], frequency_mhz: 4210}  # planned: row 41
  - {id: ap-6, at: [36.75, -0.75, 2.15], frequency_mhz: 4210}  # planned: 1.3 m aft of row 41
