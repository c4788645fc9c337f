"""A vector as its difference from another, in few bytes that are quick to send."""

import numpy as np

from pyomo_telenet.common.arrays import Vector

# A bit for each place, and the values at the places that differ. Both are empty if none does.
Changes = tuple[bytes, bytes]


def changes(vector: Vector, base: Vector | float = 0.0) -> Changes:
    differs = vector != base
    return (
        (np.packbits(differs).tobytes(), vector[differs].tobytes()) if differs.any() else (b"",) * 2
    )


def changed(base: Vector, by: Changes) -> Vector:
    vector = base.copy()
    if by[0]:
        differs = np.unpackbits(np.frombuffer(by[0], np.uint8), count=len(base))
        vector[differs.view(bool)] = np.frombuffer(by[1])
    return vector
