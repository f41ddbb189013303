# Your own model: SDICE* with a tipping point
model:
  kind: custom
  file: tipping.py
  hazard: 0.0035       # per year, times half the square of warming
  tipping_loss: 0.05   # share of output, for ever
utility: {kind: epstein_zin, eta: 1.45, rra: 10}
