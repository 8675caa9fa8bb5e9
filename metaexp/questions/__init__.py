"""Putting a question to the engine: from a formula, a point and assumptions to an answer."""
