cabin: {length: 20, width: 3.7, height: 2.22}
sensors:
  - file: export.csv
    unit: mm
    columns: {id: Part, x: STA, y: -BL, z: WL}
    offset: [-2.54, 0, -1.5]
access_points:
  - {id: ap, at: [6, 0, 2.15]}
