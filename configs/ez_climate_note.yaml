# EZ-Climate with the forcing, consumption and damage of the note "Optimization in EZ-Climate model"
# Utility keeps the five-year steps of the authors' package; utility_step: period is the note's.
model:
  kind: ez_climate
  calibration: note  # turns on power_forcing, additive_consumption and smooth_paste
