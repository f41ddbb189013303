"""DICE-2023 (Barrage and Nordhaus 2024), with the shocks of SDICE*."""
