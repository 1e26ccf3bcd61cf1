"""Names for the array types that pass between the modules."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Uint32s = NDArray[np.uint32]
Uint16s = NDArray[np.uint16]
Bytes = NDArray[np.uint8]
