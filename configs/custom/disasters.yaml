# Your own model: saving under rare disasters, which has a closed form
model: {kind: custom, file: disasters.py, disaster_chance: 0.017, disaster_size: 0.3}
utility: {kind: epstein_zin, eis: 2, rra: 4, time_preference: 0.05}
solver: {kind: chebyshev, width: 1.2}   # wealth is a random walk, so leave its paths more room
