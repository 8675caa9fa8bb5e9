"""Oscillating coefficients: waves, the field that they generate, and their ranges."""
