"""Pictures, with matplotlib (the extra `plot`). This package is loaded on first use."""

from importlib.util import find_spec

from metaexp.errors import UnsupportedError

if find_spec("matplotlib") is None:
    raise UnsupportedError('plots need matplotlib; install it, or install metaexp with its extra "plot"')
