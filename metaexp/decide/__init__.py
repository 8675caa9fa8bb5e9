"""Expanding expressions and deciding their terms: by tail bounds, then shadows, then stabilization."""
