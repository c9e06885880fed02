"""Confidence intervals for the mean of exponential times."""

import numpy as np

from xlcalc.formula.expr import Array, Expr, Floats, Function, Operand


def _inverse(chance: Floats, freedom: Floats) -> Array:
    from scipy.special import chdtri

    return np.where((freedom >= 1) & (chance > 0), chdtri(freedom, chance), np.nan)


def _tail(statistic: Floats, freedom: Floats) -> Array:
    from scipy.special import chdtrc

    return np.asarray(chdtrc(freedom, statistic))


_chi_inverse, chi_tail = Function("CHIINV", _inverse), Function("CHIDIST", _tail)


def at_least(total: Expr, count: Operand, confidence: Expr) -> Expr:
    """The lower end of the two-sided interval, from the total of `count` times."""
    return 2 * total / _chi_inverse((1 - confidence) / 2, 2 * count)


def at_most(total: Expr, count: Operand, confidence: Expr) -> Expr:
    return 2 * total / _chi_inverse((1 + confidence) / 2, 2 * count)
