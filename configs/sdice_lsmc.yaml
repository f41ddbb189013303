# The SDICE* flagship by least-squares Monte Carlo
model: {kind: sdice}
utility: {kind: pareto}
shock: {kind: student_t, df: 10, tau: 0.06}
solver:
  kind: lsmc
  calibration: repaired   # paper: the published basis, which understates the carbon price
  support_low: 0.7        # a narrower support than the default keeps the error under 1%
  support_high: 1.4
  selection: none         # or aic, adjusted_r2, leave_one_out
