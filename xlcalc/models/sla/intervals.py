"""Confidence intervals for the mean of exponential times."""

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Array, Expr, Floats, Function, Operand, lift


def _inverse(chance: Floats, freedom: Floats) -> Array:
    from scipy.special import chdtri

    return np.where((freedom >= 1) & (chance > 0), chdtri(freedom, chance), np.nan)


def _tail(statistic: Floats, freedom: Floats) -> Array:
    from scipy.special import chdtrc

    return np.asarray(chdtrc(freedom, statistic))


_chi_inverse, chi_tail = Function("CHIINV", _inverse), Function("CHIDIST", _tail)


def _quantile(chance: Expr, count: Operand) -> Expr:
    """Of χ² for `count` times. For one it has a closed form, where IronCalc's CHIINV loses
    digits."""
    return fn.if_(lift(count).eq(1), -2 * fn.ln(chance), _chi_inverse(chance, 2 * count))


def at_least(total: Expr, count: Operand, confidence: Expr) -> Expr:
    """The lower end of the two-sided interval, from the total of `count` times."""
    return 2 * total / _quantile((1 - confidence) / 2, count)


def at_most(total: Expr, count: Operand, confidence: Expr) -> Expr:
    return 2 * total / _quantile((1 + confidence) / 2, count)
