"""Small problems of the kinds that solvers get wrong: ties, tight capacities, odd units."""

import math

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import ckp

UNITS = st.sampled_from([1, 1, 1, 1e-12, 1e-6, 0.1, 1 / 3, 7.3e4, 1e15])
SIZES = st.integers(0, 8)


def vectors(n, elements):
    return st.lists(elements, min_size=n, max_size=n).map(np.array)


def masks(n):
    return vectors(n, st.booleans()).map(lambda x: x.astype(bool))


def weights(n):
    real = st.just(0.0) | st.floats(1e-3, 100)
    kinds = st.integers(0, 4), st.integers(0, 100), st.integers(0, 300).map(lambda k: k / 100), real
    return st.one_of(*(vectors(n, kind) for kind in kinds))


@st.composite
def profits(draw, weight):
    n = len(weight)
    real = st.floats(1e-3, 100) | st.floats(-10, -1e-3) | st.floats(1e6, 1e12)
    return draw(
        vectors(n, st.integers(-3, 6))
        | vectors(n, st.integers(-10, 10**15))
        | vectors(n, st.integers(-100, 5000).map(lambda cents: cents / 100))
        | vectors(n, real)
        | st.sampled_from([-1, 0, 10]).map(lambda bonus: weight + bonus)
    )


@st.composite
def capacities(draw, n, load):
    """The load of some selection, exactly or not quite."""
    tight = load(draw(masks(n)))
    return max(tight * draw(st.sampled_from([1, 1, 1 - 1e-10, 1 + 1e-10, 0.8, 1.3])), 0)


def requirements(n):
    return st.none() | st.none() | vectors(n, st.sampled_from([False, False, False, True]))


@st.composite
def independent_problems(draw):
    n, unit = draw(SIZES), draw(UNITS)
    mean = draw(weights(n))
    profit = draw(profits(mean))
    std = draw(weights(n) | st.just(0.25 * mean) | vectors(n, st.sampled_from([0, 1, 1e9, 1e100])))
    mean, std, z = (
        mean * unit,
        std * unit,
        draw(st.sampled_from([0, 0.5, 1.6448536269514722, 2, 4])),
    )
    capacity = draw(capacities(n, lambda x: math.fsum(mean[x]) + z * math.hypot(*std[x])))
    return ckp.Problem(profit, mean, std, capacity=capacity, z=z, required=draw(requirements(n)))


@st.composite
def correlated_problems(draw):
    """Low rank, negative covariances, blocks, and nearly diagonal."""
    n, unit = draw(st.integers(1, 7)), draw(UNITS)
    rank = draw(st.integers(1, 4))
    loadings = st.integers(-4, 4) | st.just(0) | st.floats(0.01, 5)
    factor = draw(vectors(n * rank, loadings)).reshape(n, rank) * draw(
        st.sampled_from([1, 0.05, 1e4])
    )
    own = draw(st.just(np.zeros(n)) | vectors(n, st.integers(0, 30)))
    cov = (factor @ factor.T + np.diag(own)) * unit**2
    mean = draw(weights(n))
    profit, mean, z = draw(profits(mean)), mean * unit, draw(st.sampled_from([0.5, 2, 4]))

    def load(x):
        return math.fsum(mean[x]) + z * math.sqrt(max(math.fsum(cov[np.ix_(x, x)].flat), 0))

    capacity, required = draw(capacities(n, load)), draw(requirements(n))
    return ckp.Problem(profit, mean, cov=cov, capacity=capacity, z=z, required=required)


@st.composite
def rules(draw, n, kinds):
    kind, item = draw(st.sampled_from(kinds if n else ["count"])), st.integers(0, max(n - 1, 0))
    if kind == "needs":
        return ckp.Needs(draw(item), draw(item))
    if kind == "together":
        labels = st.lists(st.sampled_from(["a", "b", None]), min_size=n, max_size=n)
        return draw(
            st.builds(ckp.Together, st.sets(item, max_size=3))
            | st.builds(ckp.Together, st.none() | st.sets(item, max_size=n), per=labels)
        )
    if kind == "budget":
        parts = draw(st.sampled_from([1, 10]))
        return ckp.Budget(
            draw(vectors(n, st.integers(0, 9))) / parts, draw(st.integers(0, 20)) / parts
        )
    if kind == "linear":
        least = draw(st.integers(-6, 4))
        most = least + draw(st.sampled_from([0, 2, 5, math.inf]))
        return LinearConstraint(draw(vectors(n, st.integers(-3, 3))), least, most)
    k = draw(st.sampled_from([0, 1, 1, 1, 2, 2, 3, 5]))
    limits = [{"at_most": k}] * 3 + [
        {"at_least": k},
        {"exactly": k},
        {"at_least": 1, "at_most": k + 1},
    ]
    return ckp.Count(
        **draw(st.sampled_from(limits)),
        of=draw(st.none() | st.sets(item, max_size=n)),
        per=draw(
            st.none() | st.lists(st.sampled_from(["a", "b", 7, None]), min_size=n, max_size=n)
        ),
    )


def hard_knapsack(n=120, seed=0):
    """A subset sum with 50-bit weights that no selection fills: out of any solver's reach."""
    weight = np.random.default_rng(seed).integers(2**49, 2**50, n) * 4
    weight[0] += 1
    return weight, int(weight.sum()) // 8 * 4 + 3
