cabin: {length: 20, width: 3.7, height: 2.22}
channel: {file: survey.yaml, extra_loss_db: 2}
radio: {tx_power_dbm: -10, sensitivity_dbm: -82, noise_figure_db: 7, temperature_c: 70, max_eirp_dbm: 0}
sensors:
  - {id: plain, at: [3, 1, 1]}
  - {id: fast, at: [7, 1, 1], radio: {rate_mbps: 54, frame_bytes: 1000, implementation_loss_db: 2}}
  - {id: quiet, at: [12, 1, 1], radio: {noise_figure_db: 4}, requirements: {fer: 1e-5, outage: 0.1%}}
  - {id: narrow, at: [9, -1, 1], radio: &narrow {bandwidth_mhz: 2, sensitivity_dbm: -97}}
  - {id: lonely, at: [9, -1, 2], radio: *narrow, requirements: {redundancy: 2}}
access_points:
  - {id: wide, at: [6, 0, 2.15], radio: {antenna_gain_dbi: 2}}
  - {id: narrow, at: [10, 0, 2.15], radio: *narrow, fixed: true}
