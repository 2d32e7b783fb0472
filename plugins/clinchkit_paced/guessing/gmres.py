"""GMRES, without restarts.

SciPy's takes its dot products through BLAS, which starts threads for vectors of over 10,000. Where
the cores are busy, as with `--jobs`, those spend nearly all their time waiting for each other.
"""

from collections.abc import Callable

import numpy as np

from clinchkit_paced.guessing.bids import Array

_MOST_ITERATIONS = 60


def gmres(effect: Callable[[Array], Array], wanted: Array, error: float) -> tuple[Array, bool]:
    """The x whose linear `effect` comes nearest to `wanted`, and whether it is within `error`."""
    basis = np.empty((_MOST_ITERATIONS + 1, len(wanted)))
    hessenberg = np.zeros((_MOST_ITERATIONS + 1, _MOST_ITERATIONS))
    target = np.zeros(_MOST_ITERATIONS + 1)  # `wanted`, in the basis
    weights: Array = np.zeros(0)
    vector = wanted
    target[0] = length = miss = _norm(wanted)
    while miss > error and length > 0 and (size := len(weights) + 1) <= _MOST_ITERATIONS:
        basis[size - 1] = vector / length
        vector, hessenberg[:size, size - 1] = _orthogonal(effect(basis[size - 1]), basis[:size])
        hessenberg[size, size - 1] = length = _norm(vector)
        matrix, goal = hessenberg[: size + 1, :size], target[: size + 1]
        weights = np.linalg.lstsq(np.asarray_chkfinite(matrix), goal, rcond=None)[0]
        miss = _norm(matrix @ weights - goal)
    return _combination(weights, basis[: len(weights)]), miss <= error


def _orthogonal(vector: Array, basis: Array) -> tuple[Array, Array]:
    """What is left of `vector` outside the basis, and its parts along it."""
    parts = np.zeros(len(basis))
    for _ in range(2):  # the second pass of Gram–Schmidt mends the rounding errors of the first
        more = np.einsum("ij,j", basis, vector)
        vector, parts = vector - _combination(more, basis), parts + more
    return vector, parts


def _combination(weights: Array, basis: Array) -> Array:
    return np.einsum("i,ij", weights, basis)


def _norm(vector: Array) -> float:
    return float(np.sqrt(np.square(vector).sum()))
