# What interface.py records of this release.
layouts:
  - a320
  - a321
  - a321-244
  - twin-aisle
  - a321-tsch
  - network
  - hop-leaves-the-band
  - mixed-hops
  - three-sequences
  - no-room-for-the-ack
  - off-the-slot-grid
  - long-slotframe
  - frame-ready-mid-burst
  - near-interferer
  - out-of-band-interferer
  - narrowband-slot
commands: [check, plan, explain, init, models, schema, plot, report, simulate, fit, schedule, import]
reports:
  - check network.yaml --all-links
  - check network.yaml --baseline network.yaml --set radio.tx_power_dbm=-4
  - check network.yaml --set sensors.smoke.traffic.deadline=50ms
  - explain network.yaml smoke
  - schedule network.yaml
  - schedule long-slotframe.yaml
  - schedule network.yaml --set sensors.smoke.traffic.deadline=50ms
  - plan network.yaml
  - plan network.yaml --keep --set access_points.aft.frequency_mhz=4242.5
  - plan network.yaml --trade-off --max-access-points 2
  - plan network.yaml --set requirements.max_load=1%
  - models network.yaml
  - simulate network.yaml --frames 4
csv:
  check: check network.yaml
  schedule: schedule network.yaml
