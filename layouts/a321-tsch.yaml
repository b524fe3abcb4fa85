# The cabin and sensors of a321.yaml, on the time-slotted, hopping 802.15.4 radio of a WAIC study by
# Hamburg University of Technology (GitHub ComNetsHH/omnetpp-tsch). The power, gain, sensitivity, slot and
# three retries are that study's simulation settings, and no requirement of any standard.
# The hop, the traffic, the sensors and the monument losses are illustrative assumptions.
format: 1
name: A321, 185 seats, TSCH

cabin:
  start: 3.65
  length: 34.44
  width: 3.7
  height: 2.22
  seating:
    - {rows: 1-4, x: 6.45, pitch: 36 in, seats: AC DF, seat_width: 0.72, aisle_width: 0.69}
    - {rows: 5-8, x: 10.65, pitch: 31 in, seats: ABC DEF}
    - {rows: 9-23, skip: [13], x: 14.2, pitch: 31 in, seats: ABC DEF, omit: [9D, 23A, 23F]}
    - {rows: 24-34, x: 25.5, pitch: 33 in, seats: ABC DEF, omit: [24A, 24F]}
  monuments:
    - {id: galley-fwd, x: [3.7, 4.55], y: [0.05, 1.75], loss_db: 6}
    - {id: lav-fwd, x: [3.7, 4.55], y: [-1.7, -0.5], loss_db: 3}
    - {id: lav-aft-left-1, x: [34.4, 35.2], y: [-1.75, -0.55], loss_db: 3}
    - {id: lav-aft-left-2, x: [35.2, 36.0], y: [-1.7, -0.55], loss_db: 3}
    - {id: lav-aft-right, x: [34.4, 35.2], y: [0.55, 1.75], loss_db: 3}
    - {id: galley-aft-right, x: [35.2, 36.0], y: [0.55, 1.65], loss_db: 6}
    - {id: galley-aft, x: [37.1, 38.05], y: [-1.1, 1.1], loss_db: 6}

radio:
  kind: 802.15.4
  tx_power_dbm: -24.85
  antenna_gain_dbi: 0
  sensitivity_dbm: -91
  slot: 10 ms
  attempts: 4
  hop_mhz: 50  # an assumption: four attempts spread evenly over the band

requirements:
  fer: 1e-3
  outage: 1%
  min_margin_db: 1
  min_separation: 1  # between access points
  position_tolerance: 5 cm  # of every device, as installed
  max_load: 80%  # an assumption: it leaves time for joining and for growth
  min_battery_life: 5 years  # an assumption

network: {beacon_period: 10 s}  # an assumption

# All assumptions. The two charges are those of the 6TiSCH simulator (SimEngine/Mote/MoteDefines.py) for
# a 2.4 GHz radio: to send a frame and hear its acknowledgement, and to receive a broadcast.
energy: {battery_mah: 2400, sleep_ua: 2, attempt_uc: 54.5, beacon_uc: 22.6}

traffic: {period: 10 s}  # an assumption, as are the periods below; for every sensor that states none

sensors:
  - {id: "belt-{seat}", seats: all, z: 0.5, count: 185}
  - {id: "vest-{seat}", seats: all, z: 0.25, count: 185, traffic: {period: 5 min}}
  - {id: "oxygen-{seat}", seats: {rows: 5-34, letters: BE}, z: 1.6, count: 58, traffic: {period: 30 s}}
  - id: smoke-lav-fwd
    at: [4.1, -1.1, 2.1]
    <<: &smoke
      requirements: {fer: 1e-4, redundancy: 2}
      traffic: {period: 2 s, deadline: 1 s}
      energy: {battery_mah: 24000}  # an assumption: the deadline schedules eight attempts a second
  - {id: smoke-lav-aft-left-1, at: [34.8, -1.1, 2.1], <<: *smoke}
  - {id: smoke-lav-aft-left-2, at: [35.6, -1.1, 2.1], <<: *smoke}
  - {id: smoke-lav-aft-right, at: [34.8, 1.1, 2.1], <<: *smoke}
  - {id: chiller-galley-fwd, at: [4.1, 0.9, 0.9]}
  - {id: chiller-galley-aft, at: [37.6, 0, 0.9]}
  - {id: door-1-left, at: [5.02, -1.6, 1.0]}
  - {id: door-1-right, at: [5.02, 1.6, 1.0]}
  - {id: door-2-left, at: [13.84, -1.8, 1.0]}
  - {id: door-2-right, at: [13.84, 1.8, 1.0]}
  - {id: door-3-left, at: [24.79, -1.8, 1.0]}
  - {id: door-3-right, at: [24.79, 1.8, 1.0]}
  - {id: door-4-left, at: [36.58, -1.5, 1.0]}
  - {id: door-4-right, at: [36.58, 1.5, 1.0]}

planning:
  mounts:
    - {id: ceiling, from: [4.75, 0, 2.15], to: [37, 0, 2.15], spacing: 0.25}

access_points:
  - {id: ap-1, at: [4.75, 0, 2.15], frequency_mhz: 4202.5}  # planned: 1.7 m fwd of row 1
  - {id: ap-2, at: [8, 0, 2.15], frequency_mhz: 4202.5}  # planned: row 3
  - {id: ap-3, at: [18.75, 0, 2.15], frequency_mhz: 4202.5}  # planned: row 16
  - {id: ap-4, at: [24.5, 0, 2.15], frequency_mhz: 4302.5}  # planned: row 23
  - {id: ap-5, at: [34.25, 0, 2.15], frequency_mhz: 4302.5}  # planned: row 34
  - {id: ap-6, at: [35.25, 0, 2.15], frequency_mhz: 4302.5}  # planned: 1.4 m aft of row 34
