"""Numbers from expansions. This package imports mpmath, so it is loaded on first use.

`values` evaluates formulas, `truncation` sums an expansion up to its smallest term, and `results` holds what users get.
"""
