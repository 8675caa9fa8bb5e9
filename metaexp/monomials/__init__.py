"""The ordered group of transmonomials."""
