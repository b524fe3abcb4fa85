cabin:
  length: 14
  width: 3.7
  height: 2.22
  monuments: [{id: galley, x: [6, 7], y: [0.5, 1.8], loss_db: 6}]
compartments:
  - {id: hold, x: [2, 8], y: [-1, 1], z: [-1.4, -0.2], loss_db: 15, channel: {path_loss: chiu-breakpoint}}
radio: {kind: 802.15.4, tx_power_dbm: -5, attempts: 3, hop_mhz: 40, antennas: 2, rejection_db: [30, 50]}
requirements: {position_tolerance: 5 cm, max_load: 80%, max_total_eirp_dbm: 3}
network:
  frequencies_mhz: [4202.5, 4282.5, 4322.5]
  interferers: [{id: altimeter, received_dbm: -100, from_mhz: 4235, to_mhz: 4365}]
sensors:
  - {file: network.csv, count: 3}
  - {id: smoke, at: [5, 0, -0.4], requirements: {redundancy: 2}, traffic: {period: 2 s, deadline: 1 s}}
access_points:
  - {id: fwd, at: [3, 0, 2.15], frequency_mhz: 4202.5, fixed: true}
  - {id: aft, at: [11, 0, 2.15], frequency_mhz: 4282.5}
planning:
  mounts: [{from: [5, 0, 2.15], to: [13, 0, 2.15], spacing: 2}]
accept:
  - {rule: high-gain, ids: [door], reason: a patch antenna}
