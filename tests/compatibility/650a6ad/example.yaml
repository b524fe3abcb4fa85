format: 1
name: Example

cabin:
  start: 3.7                  # station of the front wall; default 0
  length: 20
  width: 3.7
  height: 2.22
  seating:
    - {rows: 1-3, x: 6, pitch: 36 in, seats: AC DF, seat_width: 0.72, aisle_width: 0.69}
    - {rows: 4-18, skip: [13], pitch: 31 in, seats: ABC DEF, omit: [10A, 10F]}
  monuments:
    - {id: lav, x: [3.7, 4.6], y: [-1.6, -0.5], loss_db: 3}

radio:
  tx_power_dbm: -20
  antenna_gain_dbi: 0
  noise_figure_db: 9
  temperature_c: 25
  rate_mbps: 6                # 6, 9, 12, 18, 24, 36, 48 or 54
  frame_bytes: 100            # 1 to 4095
  implementation_loss_db: 3

channel:
  path_loss: a321-breakpoint
  delay: a321-linear
  extra_loss_db: 0            # passengers, ageing, cables

requirements:
  fer: 1e-3                   # 1e-9 to 0.5
  outage: 1%
  redundancy: 1
  min_margin_db: 0
  min_separation: 0           # between any two access points

sensors:
  - {id: smoke, at: [4.2, -1, 2.1], radio: {antenna_gain_dbi: 3}, requirements: {redundancy: 2}}
  - {id: crew-call, seat: 12C, z: 1.6}
  - {id: "vest-{seat}", seats: all, z: 0.25}
  - {id: "psu-{seat}", seats: {rows: 5-12, letters: BE}, z: 1.6}
  - {file: proposed.csv}

access_points:
  - {id: galley, at: [5, 0, 2.15], fixed: true}
  - {id: ap-1, at: [8.25, 0, 2.15]}  # planned: row 4
  - {id: ap-2, at: [15.75, 0, 2.15]}  # planned: row 14

planning:
  mounts:
    - {id: ceiling, from: [4.75, 0, 2.15], to: [23, 0, 2.15]}
