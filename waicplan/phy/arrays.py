"""Names for the array types of the simulator."""

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Bytes = NDArray[np.uint8]
Soft = NDArray[np.int16]
Singles = NDArray[np.float32]
Samples = NDArray[np.complex64]
Gains = NDArray[np.complex128]
