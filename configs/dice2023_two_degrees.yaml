# DICE-2023: what does it cost to keep warming to 2 degC?
model: {kind: dice2023}
scenario:
  temperature_cap: 2.0   # degC, in every period
