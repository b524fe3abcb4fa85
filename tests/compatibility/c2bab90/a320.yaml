# Airbus A320, one class, 180 seats. The cabin is 27.51 m long, with the A321's section. The stations of seats,
# exits and monuments are approximate. The sensors, their traffic, the antenna gain, the tolerance and every loss are illustrative assumptions.
# The channel was measured in an A321 only: that it holds in this shorter cabin is an assumption.
format: 1
name: A320, 180 seats

cabin:
  start: 3.65
  length: 27.51
  width: 3.7
  height: 2.22
  seating:
    - {rows: 1-11, x: 6.4, pitch: 29 in, seats: ABC DEF}
    - {rows: 12, x: 14.85, seats: ABC DEF}
    - {rows: 13-31, skip: [13], x: 15.8, pitch: 29 in, seats: ABC DEF}
  monuments:
    - {id: galley-fwd, x: [3.7, 4.55], y: [0.05, 1.75], loss_db: 6}
    - {id: lav-fwd, x: [3.7, 4.55], y: [-1.7, -0.5], loss_db: 3}
    - {id: lav-aft-left, x: [30.15, 31.1], y: [-1.5, -0.7], loss_db: 3}
    - {id: lav-aft-centre, x: [30.15, 31.1], y: [-0.7, 0.1], loss_db: 3}
    - {id: galley-aft, x: [30.15, 31.1], y: [0.1, 1.5], loss_db: 6}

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
  - {id: "belt-{seat}", seats: all, z: 0.5, count: 180}
  - {id: "vest-{seat}", seats: all, z: 0.25, count: 180, traffic: {period: 5 min}}
  - {id: "oxygen-{seat}", seats: {letters: BE}, z: 1.6, count: 60, traffic: {period: 30 s}}
  - id: smoke-lav-fwd
    at: [4.1, -1.1, 2.1]
    <<: &smoke
      requirements: {fer: 1e-4, redundancy: 2}
      traffic: {period: 1 s, deadline: 500 ms}
  - {id: smoke-lav-aft-left, at: [30.65, -1.1, 2.1], <<: *smoke}
  - {id: smoke-lav-aft-centre, at: [30.65, -0.3, 2.1], <<: *smoke}
  - {id: chiller-galley-fwd, at: [4.1, 0.9, 0.9]}
  - {id: chiller-galley-aft, at: [30.65, 0.8, 0.9]}
  - {id: door-1-left, at: [5.0, -1.6, 1.0]}
  - {id: door-1-right, at: [5.0, 1.6, 1.0]}
  - {id: overwing-1-left, at: [14.4, -1.8, 1.0]}
  - {id: overwing-1-right, at: [14.4, 1.8, 1.0]}
  - {id: overwing-2-left, at: [15.3, -1.8, 1.0]}
  - {id: overwing-2-right, at: [15.3, 1.8, 1.0]}
  - {id: door-2-left, at: [29.5, -1.5, 1.0]}
  - {id: door-2-right, at: [29.5, 1.5, 1.0]}

planning:
  mounts:
    - {id: ceiling, from: [4.75, 0, 2.15], to: [30, 0, 2.15], spacing: 0.25}
    - {id: aft-cross-aisle, from: [29.75, -1.25, 2.15], to: [29.75, 1.25, 2.15], spacing: 0.25}

access_points:
  - {id: ap-1, at: [4.75, 0, 2.15], frequency_mhz: 4210}  # planned: 1.7 m fwd of row 1
  - {id: ap-2, at: [6, 0, 2.15], frequency_mhz: 4210}  # planned: row 1
  - {id: ap-3, at: [17.75, 0, 2.15], frequency_mhz: 4210}  # planned: row 17
  - {id: ap-4, at: [29, 0, 2.15], frequency_mhz: 4210}  # planned: 0.7 m aft of row 31
  - {id: ap-5, at: [29.75, -0.75, 2.15], frequency_mhz: 4210}  # planned: 1.4 m aft of row 31
