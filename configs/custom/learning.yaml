# Your own model: learning the climate's sensitivity from the temperature
model:
  kind: custom
  file: learning.py
  learning: true   # false: the beliefs never change
  signals: 30      # decades with a surprise; 0 is certainty
utility: {kind: power, eta: 2, time_preference: 0.015}
