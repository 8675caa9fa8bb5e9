"""Exact expressions: constants and closed forms, their balls, signs and zero test."""
