"""The steady state of an irreducible chain, given as a sparse matrix of rates.

States are eliminated as Grassmann, Taksar and Heyman do (GTH): nothing is subtracted, so stiff
rates and tiny probabilities keep their digits. Where that would fill the matrix, the rest is
iterated, by Gauss-Seidel sweeps and aggregation, which subtract nothing either.
"""

from collections.abc import Callable

import numpy as np

from xlcalc import progress
from xlcalc.solvers.states.answers import Array, Matrix, StateError

_DENSE = 300  # states
_TINY = 1e-280  # stands in for what has underflowed
_RESIDUAL = 1e-10
_AGREEMENT = 1e-9
_SWEEPS, _CYCLES = 8, 40
_MOST_WORK = 3e10  # to factor a matrix once, in multiplications


def steady_state(rates: Matrix, watched: Array) -> Array:
    """The probabilities. Each row of `watched` weighs them into a figure that must be accurate."""
    rates = off_diagonal(rates)
    if rates.shape[0] == 1:
        return np.ones(1)
    rest, expand = _reduce(rates)
    if rest.shape[0] <= _DENSE:
        found = expand(_gth(rest.toarray()))
    else:
        found = expand(_iterate(rest, lambda guess: watched @ expand(guess)))
    out = rates.sum(axis=1)
    # Both in flows and in probabilities, so that neither quick nor slow states hide.
    weights = np.vstack([watched, out, np.ones(len(out))])
    residual = weights @ np.abs(found @ rates / np.maximum(out, _TINY) - found)
    if not (residual <= 100 * _RESIDUAL * (weights @ found) + 1e-250).all():
        raise _no_convergence()
    return found


def off_diagonal(rates: Matrix) -> Matrix:
    rates = rates.tocsr(copy=True)
    rates.data[np.repeat(np.arange(rates.shape[0]), np.diff(rates.indptr)) == rates.indices] = 0
    rates.eliminate_zeros()
    return rates


def censor(rates: Matrix, unwanted: Array) -> Matrix:
    """The chain as it is seen in the other states alone."""
    rates = off_diagonal(rates)
    while unwanted.any():
        gone = _apart(rates, unwanted)
        rates, unwanted = _eliminate(rates, gone)[0], unwanted[~gone]
    return rates


def factor(matrix: Matrix, order: str = "MMD_AT_PLUS_A") -> Callable[[Array], Array]:
    """A solver for an M-matrix. It needs no pivoting, which would spoil the signs."""
    from scipy.sparse.linalg import splu

    options = {"SymmetricMode": True}
    solve: Callable[[Array], Array]
    solve = splu(matrix.tocsc(), permc_spec=order, diag_pivot_thresh=0, options=options).solve
    return solve


def factoring_work(rates: Matrix) -> float:
    """An estimate, from above, of the multiplications that `factor` needs."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    position = np.argsort(reverse_cuthill_mckee(rates.tocsr()))
    one, other = (position[end] for end in rates.nonzero())
    widths = np.zeros(len(position))
    np.maximum.at(widths, np.maximum(one, other), np.abs(one - other))
    return float(widths @ widths)


def _no_convergence() -> StateError:
    return StateError(
        "the steady state did not converge. Make the model smaller, or make its quickest "
        "transitions immediate."
    )


def _fill(rates: Matrix) -> Array:
    """The most rates that eliminating each state can add."""
    ins, outs = np.bincount(rates.indices, minlength=rates.shape[0]), np.diff(rates.indptr)
    fill: Array = ins * outs - ins - outs
    return fill


def _apart(rates: Matrix, candidates: Array) -> Array:
    """Some of the candidates, the cheapest first, no two of which are neighbours."""
    size = rates.shape[0]
    cost = _fill(rates) + np.random.default_rng(0).permutation(size) / size
    one, other = np.repeat(np.arange(size), np.diff(rates.indptr)), rates.indices
    both = candidates[one] & candidates[other]
    one, other, chosen = one[both], other[both], candidates.copy()
    chosen[np.where(cost[one] > cost[other], one, other)] = False
    return chosen


def _eliminate(rates: Matrix, gone: Array) -> tuple[Matrix, Matrix]:
    """The rates among the other states, and the matrix from their probabilities to the gone."""
    from scipy.sparse import diags_array

    kept, leaving = rates[~gone], rates[gone][:, ~gone]
    stay = diags_array(1 / np.maximum(leaving.sum(axis=1), _TINY))
    entering = kept[:, gone]
    return off_diagonal(kept[:, ~gone] + entering @ (stay @ leaving)), entering @ stay


def _reduce(rates: Matrix) -> tuple[Matrix, Callable[[Array], Array]]:
    """Eliminate states while that is cheap. Also gives the way back to all probabilities."""
    steps, most = [], max(rates.nnz * 1.2, 300_000)
    while (size := rates.shape[0]) > _DENSE and rates.nnz <= most:
        fill = _fill(rates)
        gone = _apart(rates, fill <= np.median(fill))
        if gone.sum() < size / 100:
            break
        rates, back = _eliminate(rates, gone)
        steps.append((gone, back))

    def expand(found: Array) -> Array:
        for gone, back in reversed(steps):
            whole = np.empty(len(gone))
            whole[~gone], whole[gone] = found, found @ back
            found = whole / whole.sum()
        return found

    return rates, expand


def _gth(rates: Array) -> Array:
    size = len(rates)
    outs, found = np.ones(size), np.ones(size)
    for last in range(size - 1, 0, -1):
        outs[last] = max(rates[last, :last].sum(), _TINY)
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last] / outs[last])
    for state in range(1, size):
        found[state] = found[:state] @ rates[:state, state] / outs[state]
        found[: state + 1] /= found[: state + 1].sum()
    return found


def _iterate(rates: Matrix, figures: Callable[[Array], Array]) -> Array:
    """A small residual proves little in a stiff chain, so two unlike guesses must also meet."""
    size, cycle, out = rates.shape[0], _cycle(rates), rates.sum(axis=1)
    guesses: list[Array] = [np.full(size, 1 / size), 0.5 ** np.minimum(np.arange(size), 900.0)]
    for turn in range(2 * _CYCLES):
        progress.report(f"Solving {size:,} states", turn / (2 * _CYCLES))
        if turn == _CYCLES and factoring_work(rates) <= _MOST_WORK:
            likeliest = np.argsort(guesses[0] * out)[-2:]
            guesses = [_direct(rates, int(pinned)) for pinned in likeliest]
        guesses = [cycle(guess) for guess in guesses]
        one, other = guesses
        seen = figures(one)
        if (
            np.abs(one @ rates - one * out).sum() <= _RESIDUAL * (one @ out)
            and np.abs(one - other).sum() <= _AGREEMENT
            and (np.abs(seen - figures(other)) <= _AGREEMENT * seen + 1e-250).all()
        ):
            return one
    raise _no_convergence()


def _cycle(rates: Matrix) -> Callable[[Array], Array]:
    """One improvement of a guess. Sweeps settle what is quick; a chain of lumps, what is slow."""
    from scipy.sparse import csr_array, diags_array, tril, triu
    from scipy.sparse.csgraph import connected_components

    size = rates.shape[0]
    if size <= _DENSE:
        return lambda guess: _gth(rates.toarray())
    out = np.maximum(rates.sum(axis=1), _TINY)
    ahead, behind = triu(rates).T.tocsr(), tril(rates).T.tocsr()
    forward = factor(diags_array(out) - ahead, "NATURAL")
    backward = factor(diags_array(out) - behind, "NATURAL")
    # Each state is lumped with its likeliest successor.
    sources = np.repeat(np.arange(size), np.diff(rates.indptr))
    likeliest = np.zeros(size, int)
    order = np.argsort(rates.data)
    likeliest[sources[order]] = rates.indices[order]
    links = csr_array((np.ones(size), (np.arange(size), likeliest)), shape=rates.shape)
    count, lump = connected_components(links, directed=False)
    across = lump[sources] != lump[rates.indices]
    sources, crossing = sources[across], rates.data[across]
    ends = (lump[sources], lump[rates.indices[across]])

    def improve(guess: Array) -> Array:
        guess = np.maximum(guess, _TINY)
        mass = np.bincount(lump, guess)
        within = guess / mass[lump]
        lumped = csr_array((within[sources] * crossing, ends), shape=(count, count))
        guess = within * _cycle(lumped)(mass)[lump]
        for _ in range(_SWEEPS):
            swept = backward(ahead @ forward(behind @ guess))
            guess = 0.02 * guess + 0.98 * swept / swept.sum()  # or a ring of states may oscillate
        return np.asarray(guess)

    return improve


def _direct(rates: Matrix, pinned: int) -> Array:
    """By sparse LU, for chains that mix too slowly for sweeps."""
    from scipy.sparse import diags_array

    others = np.arange(rates.shape[0]) != pinned
    balance = (diags_array(rates.sum(axis=1)) - rates).tocsr()[others][:, others]
    try:
        found = factor(balance.T)(rates[[pinned]].toarray().ravel()[others])
    except (RuntimeError, MemoryError):
        raise _no_convergence() from None
    found = np.insert(np.abs(found), pinned, 1)
    scaled: Array = found / found.sum()
    return scaled
