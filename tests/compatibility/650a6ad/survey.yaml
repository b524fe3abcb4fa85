channel:
  path_loss:
    - a321-breakpoint
    - {shape: breakpoint, l0_db: 46, n0: 0.9, n1: 3.1, breakpoint_m: 4, sigma_db: 1.2, measured_m: [1, 18]}
  delay: {shape: log, gamma0_ns: 21, slope_ns: 1.2, sigma_ns: 1.3, name: our-survey}
