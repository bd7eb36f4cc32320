"""Sparse optimisers. Each updates one matrix of weights, and visits only the rows with a gradient."""

import math
from typing import Self

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from .._util.jit import kernel
from .rows import prefetch_ahead


class Optimiser:
    """Maximises the log likelihood minus `l2` * |weights|^2 / 2."""

    def __init__(self, weights: Floats, l2: float) -> None:
        self.weights, self.l2 = weights, l2
        self.gradient = np.zeros_like(weights)
        self.touched: Bools = np.zeros(len(weights), np.bool_)

    def add(self, gradient: Floats) -> None:
        self.gradient += gradient
        self.touched[:] = True

    def step(self, rate: float, steps_per_epoch: int) -> None:
        """Apply the gradient and clear it."""
        rows = np.flatnonzero(self.touched).astype(np.int32)
        self._apply(rows, rate, steps_per_epoch)
        self.touched[rows] = False

    def end_epoch(self, rate: float) -> None:
        pass

    def mix(self, other: Self) -> None:
        """Average the weights with those of a replica that has seen other data."""
        raise NotImplementedError

    def finish(self) -> None:
        pass

    def _apply(self, rows: Ints, rate: float, steps_per_epoch: int) -> None:
        raise NotImplementedError


class Sgd(Optimiser):
    """Stochastic gradient ascent, with the weights decayed once an epoch."""

    def _apply(self, rows: Ints, rate: float, steps_per_epoch: int) -> None:
        self.weights[rows] += np.float32(rate) * self.gradient[rows]
        self.gradient[rows] = 0

    def end_epoch(self, rate: float) -> None:
        self.weights *= np.float32(math.exp(-rate * self.l2))


class Perceptron(Optimiser):
    """The averaged perceptron (Collins, 2002): it ends with the mean of the weights over all steps."""

    def __init__(self, weights: Floats, l2: float) -> None:
        super().__init__(weights, l2)
        self.steps = 0
        self.missed = np.zeros_like(weights)  # Each change, times the number of steps that came before it.

    def _apply(self, rows: Ints, rate: float, steps_per_epoch: int) -> None:
        change = np.float32(rate) * self.gradient[rows]
        self.weights[rows] += change
        self.missed[rows] += self.steps * change
        self.gradient[rows] = 0
        self.steps += 1

    def finish(self) -> None:
        self.weights -= self.missed / max(self.steps, 1)


class Adagrad(Optimiser):
    """AdaGrad (Duchi, Hazan and Singer, 2011). L2 is lazy: a row catches up when it is next touched."""

    def __init__(self, weights: Floats, l2: float) -> None:
        super().__init__(weights, l2)
        self.steps = 0
        self.squares = np.full_like(weights, 0.01)
        self.paid = np.zeros(len(weights), np.int32)

    def _apply(self, rows: Ints, rate: float, steps_per_epoch: int) -> None:
        self.steps += 1
        state = self.weights, self.gradient, self.squares, self.paid
        _adagrad(*state, rows, self.steps, np.float32(rate), self.l2 / steps_per_epoch)

    def mix(self, other: Self) -> None:
        _mix(*(array.reshape(-1) for own in (self, other) for array in (own.weights, own.squares)))


@kernel
def _mix(weights: Floats, squares: Floats, other_weights: Floats, other_squares: Floats) -> None:
    """Average by squared gradients, so that a feature that only one replica has seen is not halved."""
    for i in range(len(weights)):
        total = squares[i] + other_squares[i]
        weights[i] = other_weights[i] = (
            weights[i] * squares[i] + other_weights[i] * other_squares[i]
        ) / total
        squares[i] = other_squares[i] = total / 2


@kernel
def _adagrad(
    weights: Floats,
    gradient: Floats,
    squares: Floats,
    paid: Ints,  # [R] the step up to which each row's penalty is paid
    rows: Ints,
    step: int,
    rate: np.float32,
    l2_per_step: float,
) -> None:
    for at, row in enumerate(rows):
        for matrix in weights, gradient, squares:
            prefetch_ahead(matrix, rows, at)
        penalty, paid[row] = np.float32(l2_per_step * (step - paid[row])), step
        for column in range(weights.shape[1]):
            slope = gradient[row, column]
            squares[row, column] += slope * slope
            root = np.sqrt(squares[row, column])
            # The proximal step, which cannot overshoot zero however large the penalty is.
            weights[row, column] = (weights[row, column] * root + rate * slope) / (root + rate * penalty)
            gradient[row, column] = 0


OPTIMISERS: dict[str, type[Optimiser]] = {"adagrad": Adagrad, "sgd": Sgd, "perceptron": Perceptron}
