"""A weighted sum over very many ages, replaced by one over a few hundred that gives the same for smooth functions."""

import numpy as np
from numpy.polynomial import chebyshev

from selmaint_engine.reliability.arrays import Floats

# The ages are sorted into panels of this width in ln(age).
_PANEL_WIDTH = 0.5
# Within a panel, a function is interpolated through this many Chebyshev nodes.
_NODE_COUNT = 12

_NODES = chebyshev.chebpts1(_NODE_COUNT)
_WEIGHTS_FROM_MOMENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _NODE_COUNT - 1))


def condensed(ages: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Other ages and weights with the same Σ weight × f(age), to about nine digits for a law that is not very steep.

    The ages must be positive and in order. They are returned as they are when there would be no fewer.
    """
    position = np.log(ages) / _PANEL_WIDTH
    panel = np.floor(position)
    firsts = np.flatnonzero(panel != np.concatenate(([-np.inf], panel[:-1])))
    if len(firsts) * _NODE_COUNT >= len(ages):
        return ages, weights
    polynomials = chebyshev.chebvander(2 * (position - panel) - 1, _NODE_COUNT - 1)
    moments = np.add.reduceat(polynomials.T * weights, firsts, axis=1).T
    nodes = np.exp((panel[firsts, None] + (_NODES + 1) / 2) * _PANEL_WIDTH)
    return nodes.ravel(), (moments @ _WEIGHTS_FROM_MOMENTS).ravel()
