# What interface.py records of this release.
layouts:
  - a320
  - a321
  - a321-244
  - twin-aisle
  - example
  - from-cad
  - radios
commands: [check, plan, explain, init, models, schema, plot, report, simulate, fit]
reports:
  - check example.yaml
  - check radios.yaml --all-links --strict
  - check radios.yaml --baseline radios.yaml --set sensors.plain.at=[19,1,1] --set radio.temperature_c=0
  - check from-cad.yaml --baseline example.yaml
  - check missing.yaml
  - check example.yaml --set radio.rate_mbps=7
  - explain example.yaml door-left
  - explain radios.yaml fast
  - plan from-cad.yaml
  - plan from-cad.yaml --trade-off --max-access-points 2
  - plan from-cad.yaml --set radio.tx_power_dbm=-60
  - models
  - models from-cad.yaml
  - fit losses.csv
  - simulate from-cad.yaml --frames 4
  - simulate --distance 3 --frames 4
csv:
  columns: check radios.yaml
