"""Streams of stages with tail bounds, and the operations on them."""
