"""From the terms of a sequence to its asymptotic expansion, with error bars.

| modules                                       | job                                                      |
| --------------------------------------------- | -------------------------------------------------------- |
| `reader`, `formats`, `tables`, `numerals`     | files to `SequenceData`                                  |
| `samples`, `scales`, `interpolation`, `fit`   | linear fits of every order to one residue class          |
| `model`                                       | error bars, tested on withheld terms                     |
| `search`, `derived`                           | the choice of a scale                                    |
| `recurrence`, `periods`, `oscillation`        | the structure of the whole sequence, joined in `pattern` |
| `form`, `closed_forms`, `printing`            | the expansion                                            |
| `extrapolation`, `guess`, `estimate`          | the public call and its results                          |
"""

from metaexp.sequences.data import SequenceData
from metaexp.sequences.estimate import Estimate
from metaexp.sequences.extrapolation import extrapolate
from metaexp.sequences.guess import Guess
from metaexp.sequences.reader import parse_sequence, read_sequence

__all__ = ["Estimate", "Guess", "SequenceData", "extrapolate", "parse_sequence", "read_sequence"]
