"""DSICE (Cai and Lontzek 2019): annual DICE-2007 with tipping points and long-run growth risk."""
