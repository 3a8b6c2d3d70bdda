"""The degree without each row is the one that a refit chooses, also where that is borderline."""

import numpy as np
import pytest

from acentric.generalization import left_out_choice
from acentric.generalization.linear_regression import linear_fit
from acentric.generalization.stepwise import simplest_adequate


def polynomials(x, y):
    return [linear_fit(np.vander(x, size), y) for size in range(1, 6)]


def degree(x, y):
    return simplest_adequate(np.abs([fit.left_out for fit in polynomials(x, y)]))


def borderline(count, seed):
    """A line with skewed x and heavy tails, bent until a parabola is just about to be chosen."""
    random = np.random.default_rng(seed)
    x = random.lognormal(0, 0.4, count) - 1
    line, low, high = 5 * x + random.standard_t(3, count), 0.0, 30.0
    for _ in range(24):
        bend = (low + high) / 2
        low, high = (bend, high) if degree(x, line + bend * x**2) < 2 else (low, bend)
    return x, line + low * x**2


@pytest.mark.parametrize("seed", [0, 1])
def test_the_choices_are_those_of_refits(seed):
    x, y = borderline(160, seed)
    found = left_out_choice.choices_without(polynomials(x, y), np.arange(len(x)))
    assert found.tolist() == [degree(np.delete(x, i), np.delete(y, i)) for i in range(len(x))]
    assert 0.2 < (found == 1).mean() < 0.8


def test_few_errors_are_worked_out(monkeypatch):
    (x, y), without, cells = borderline(2000, 0), left_out_choice._Errors.without, []

    def counted(errors, rows, others):
        cells.append(len(rows) * len(others))
        return without(errors, rows, others)

    monkeypatch.setattr(left_out_choice._Errors, "without", counted)
    found = left_out_choice.choices_without(polynomials(x, y), np.arange(len(x)))
    assert 0.2 < (found == 1).mean() < 0.8
    assert sum(cells) < 50 * len(x)
