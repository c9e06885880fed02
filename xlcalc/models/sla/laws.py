"""The chance that a period has more downtime than is allowed, by two rules."""

import math
from dataclasses import dataclass

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Array, Expr, Floats, Function, Ref, Span
from xlcalc.models.results import Result
from xlcalc.sheets import formats

CHANCE = '[=0]0%;[<0.00005]"<0.01%";0.00%'
TERMS = 31


# Up to here the sums below are short, and spare a small run loading scipy.
_SMALL_MEAN, _FEW_CELLS, _TAIL = 20, 5000, 100


def _gamma(x: Floats, shape: Floats, scale: Floats, cumulative: Floats) -> Array:
    """For a whole shape, the chance that a Poisson count with mean x / scale reaches it."""
    mean = x / scale
    if max(len(mean), len(shape)) > _FEW_CELLS or (mean > _SMALL_MEAN).any():
        from scipy.special import gammainc

        return np.asarray(gammainc(shape, mean))
    ratios = mean[:, None] / (shape[:, None] + np.arange(1, _TAIL))
    return np.asarray(_poisson(shape, mean, cumulative) * (1 + ratios.cumprod(axis=1).sum(axis=1)))


def _poisson(count: Floats, mean: Floats, _cumulative: Floats) -> Array:
    counts, which = np.unique(count, return_inverse=True)
    factorials = np.array([math.lgamma(k + 1) if k >= 0 else np.nan for k in counts])[which]
    return np.asarray(np.exp(np.where(count == 0, 0, count * np.log(mean)) - mean - factorials))


_gamma_dist, _poisson_mass = Function("GAMMADIST", _gamma), Function("POISSON", _poisson)


def exponential_chance(u: Ref, allowed: Expr) -> Expr:
    """If a period's downtime is exponential with mean u."""
    return fn.if_(fn.positive(u), fn.exp(-allowed / u), 0 * allowed)


@dataclass(frozen=True)
class PoissonRule:
    chance: Ref
    workings: list[Result]
    terms: list[Result]  # TERMS rows for each system


def poisson_rule(u: Ref, outages: Ref, allowed: Expr) -> PoissonRule:
    """If a period has a Poisson number of outages, each of an exponential length.

    The repairs that fit in the allowed time are then Poisson too, and the period is missed when
    outages outnumber them: the sum over k of P(k repairs fit) × P(more than k outages). Its terms
    form a smooth bell, so where that is wide every `stride`-th term serves for its neighbours.
    """
    compute = u.cells.compute
    count = compute(fn.if_(fn.positive(u), outages + 0, 0))
    # LibreOffice refuses a Poisson mean of 0.
    fits = compute(fn.max_(fn.if_(fn.positive(u), allowed / (u / count), allowed), 1e-99))
    peak = compute(fn.round_(fn.min_(fits, fn.sqrt(fits * count)), 6))
    stride = compute(fn.max_(fn.int_(0.6 * fn.sqrt(peak)), 1))
    first = compute(fn.max_(fn.int_(peak) - TERMS // 2 * stride, 0))
    of = np.repeat(np.arange(len(u)), TERMS)
    k = compute(first[of] + np.tile(np.arange(TERMS), len(u)) * stride[of])
    terms = compute(_poisson_mass(k, fits[of], 0) * _gamma_dist(count[of], k + 1, 1, 1))
    chance = compute(fn.min_(stride * fn.sum_(Span(terms.ids.reshape(-1, TERMS))), 1))
    workings = [
        Result("Outages", count, formats.SMALL),
        Result("Repairs that fit", fits, formats.SMALL),
        Result("Largest term near k", peak, formats.SMALL),
        Result("Stride", stride, formats.WHOLE),
        Result("First k", first, formats.WHOLE),
        Result("Chance", chance, formats.SMALL),
    ]
    summed = [Result("k", k, formats.WHOLE), Result("Term", terms, formats.SMALL)]
    return PoissonRule(chance, workings, summed)
