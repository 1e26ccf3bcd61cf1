"""Names for the array types that pass between the modules."""

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ids = NDArray[np.int32]
"""Numbers of names or pages, in 32 bits because millions of them are held at once."""
Keys = NDArray[np.uint64]
"""Hashes, or links packed as `source << 32 | target`."""

Ints = NDArray[np.int64]
Counts = Ints
DocIds = Ints
Offsets = Ints
"""Places in a buffer or a file."""
