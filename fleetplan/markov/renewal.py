"""Semi-Markov processes: races between clocks, and state probabilities over time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from fleetplan.markov.distributions import log_density, log_survival, quantile
from fleetplan.model.laws import Law
from fleetplan.model.results import Array

Clock = tuple[float, Law]
"""A mean and a law."""
Atoms = tuple[Array, Array]
"""Times, and the chance of each."""

DENSE_SYSTEM = 60  # the most states whose equations are solved as a dense matrix
_SCORES = np.arange(-8, 12.1, 0.25)  # normal scores, at whose quantiles a law's pieces end
_HALVINGS = 64  # of the last time, at which pieces also end
_EARLIEST = 1e-180  # of the last time
_NODES = 10  # in a piece
_NODES_BETWEEN_CUTS = 4
_LEAST_LOG_SURVIVAL = -1e3
_ALIASING = 1e-10  # the damping over the whole transform
_FREQUENCIES_A_BATCH = 1024


def race(clocks: Sequence[Clock], cuts: Array | None = None) -> list[Atoms]:
    """When each clock finishes first, by Gauss-Legendre rules in log time.

    The pieces end at the laws' quantiles and at `cuts`; nothing after the last of `cuts` is kept.
    """
    fixed = [mean if law.name == "constant" or not mean else math.inf for mean, law in clocks]
    smooth = [index for index, mean in enumerate(fixed) if mean == math.inf]
    wins: list[Atoms] = [(np.empty(0), np.empty(0))] * len(clocks)
    first = min(fixed)

    def alive(times: Array) -> Array:
        return np.array([log_survival(clocks[i][1], times / clocks[i][0]) for i in smooth])

    if first < math.inf:
        wins[fixed.index(first)] = np.array([first]), np.exp([alive(np.array([first])).sum()])
    if smooth:
        marks = [clocks[i][0] * quantile(clocks[i][1], _SCORES) for i in smooth]
        end = min(first, *(each[-1] for each in marks), math.inf if cuts is None else cuts[-1])
        ends = np.concatenate(
            [*marks, end * 0.5 ** np.arange(_HALVINGS), [] if cuts is None else cuts]
        )
        ends = np.unique(ends[(ends <= end) & (ends > end * _EARLIEST)])
        nodes, weights = np.polynomial.legendre.leggauss(
            _NODES if cuts is None else _NODES_BETWEEN_CUTS
        )
        half = np.diff(np.log(ends))[:, None] / 2
        times = (ends[:-1, None] * np.exp(half * (nodes + 1))).ravel()
        survivals = np.maximum(alive(times), _LEAST_LOG_SURVIVAL)
        early = -np.expm1(alive(ends[:1])[:, 0])
        early *= (1 - np.prod(1 - early)) / (early.sum() or 1)
        for row, index in enumerate(smooth):
            mean, law = clocks[index]
            logs = log_density(law, times / mean) + survivals.sum(axis=0) - survivals[row]
            chances = np.exp(logs) * (times / mean) * (half * weights).ravel()
            wins[index] = np.append(times, 0.0), np.append(chances, early[row])
    return wins


def on_lattice(atoms: Atoms, step: float, points: int) -> Array:
    """Each time shared between its two neighbours on the lattice, so that its mean is kept."""
    times, chances = atoms
    position = np.minimum(times / step, points)
    below = position.astype(int)
    upper = chances * (position - below)
    masses = np.bincount(below, chances - upper, points + 2)
    masses = masses + np.bincount(below + 1, upper, points + 2)
    return masses[:points]


def occupancy(size: int, origins: Array, targets: Array, kernels: Array) -> Array:
    """The chance of each state at each lattice point, from state 0: points x states.

    `kernels[edge]` is the lattice law of leaving by that edge. The renewal equations become one
    linear system for each frequency of a damped Fourier transform.
    """
    points = kernels.shape[1]
    length = 2 * points
    damping = _ALIASING ** (np.arange(length) / length)
    spectra = np.fft.rfft(kernels * damping[:points], length).T
    entries = np.empty((len(spectra), size), dtype=complex)
    start = np.eye(size, 1)
    if size <= DENSE_SYSTEM:
        for first in range(0, len(spectra), _FREQUENCIES_A_BATCH):
            batch = spectra[first : first + _FREQUENCIES_A_BATCH]
            systems = np.tile(np.eye(size, dtype=complex), (len(batch), 1, 1))
            np.subtract.at(systems.transpose(1, 2, 0), (targets, origins), batch.T)
            entries[first : first + len(batch)] = np.linalg.solve(systems, start[None])[..., 0]
    else:
        from scipy.sparse.linalg import spsolve

        for row, spectrum in enumerate(spectra):
            moves = sparse.csc_array((spectrum, (targets, origins)), shape=(size, size))
            entries[row] = spsolve(sparse.eye_array(size, format="csc") - moves, start[:, 0] + 0j)
    leaving = spectra @ sparse.csr_array(
        (np.ones(len(origins)), (np.arange(len(origins)), origins)), (len(origins), size)
    )
    net = np.fft.irfft(entries * (1 - leaving), length, axis=0)[:points] / damping[:points, None]
    return np.cumsum(net, axis=0)
