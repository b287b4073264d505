import numpy as np

NODE_BYTES: int
RECORD: np.dtype[np.void]
