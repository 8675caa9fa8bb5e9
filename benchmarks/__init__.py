"""Benchmarks of metaexp beside its peers. `python -m benchmarks --help` lists the sections."""
