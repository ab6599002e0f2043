"""The sparse inverse against numpy's dense one."""

import numpy as np
import pytest
from scipy import sparse

from service.engine.grid import inverse
from service.engine.grid.inverse import Factor, SingularError


def admittances(rng, count, extra):
    """A random tree with extra links, and a few paths to earth."""
    first = np.concatenate([np.arange(1, count), rng.integers(count, size=extra)])
    second = np.concatenate([rng.integers(np.arange(1, count)), rng.integers(count, size=extra)])
    links = np.zeros((count, count), complex)
    np.add.at(links, (first, second), 1 / (rng.random(len(first)) + 1j * rng.uniform(0.01, 9, len(first))))
    links += links.T
    return np.diag(links.sum(axis=0) - 1j * (np.arange(count) % 40 == 0)) - links


def factored(matrix):
    return Factor(sparse.csc_array(matrix), np.abs(matrix).sum(axis=0))


def check(matrix):
    factor, order = factored(matrix), np.arange(len(matrix))[::-1]
    np.testing.assert_allclose(
        factor.diagonal(order), np.linalg.inv(matrix).diagonal()[order], rtol=1e-9, atol=1e-12
    )
    return factor


@pytest.mark.parametrize("extra", [0, 30, 600])
@pytest.mark.parametrize("at_once", [50, 2**18])
def test_takahashi_alone_gives_the_diagonal(monkeypatch, extra, at_once):
    monkeypatch.setattr(inverse, "_PRODUCTS_AT_ONCE", at_once)
    monkeypatch.delattr(Factor, "columns")
    check(admittances(np.random.default_rng(extra), 200, extra))


def test_a_matrix_with_no_links():
    check(np.diag(np.arange(1, 50) * (1 - 1j)))


@pytest.mark.parametrize("pivot", [0, 1e-9])
def test_pivots_that_do_not_hold_fall_back(pivot):
    pairs = np.kron(np.eye(20), [[pivot * 1j, 1j], [1j, pivot * 1j]])
    assert not check(pairs).symmetric


def test_an_entry_that_cancels_leaves_the_answer_right():
    lower = np.array([[1, 0, 0], [0.5, 1, 0], [0.5, 0, 1]], complex)
    assert inverse._takahashi(sparse.csc_array(lower), np.ones(3, complex)) is None
    blocks = [(lower @ lower.T)[np.ix_(order, order)] for order in ([0, 1, 2], [1, 0, 2], [1, 2, 0])]
    check(sparse.block_diag(blocks * 5).toarray())


def test_a_singular_matrix_is_named():
    with pytest.raises(SingularError):
        factored(np.array([[1j, -1j], [-1j, 1j]]))
