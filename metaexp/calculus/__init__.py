"""Calculus on formal transseries: section 5 of van der Hoeven, "Meta-expansion of transseries"."""
