"""What the furrow may be, as an ensemble of candidate furrows, the members, that all fit the evidence.

Gauss-Newton finds the likeliest furrow of each kind of soil. Members are shared among the kinds by their chances,
drawn from the normal distribution around each, reshaped by what has not happened, and then nudged until the solver
agrees with what the straight-line model promised for each. All the evidence is weighed afresh at each update, so
nothing counts twice, and a discredited probe leaves no trace.

A state is a vector of unknowns counted in standard deviations of its kind's prior. For a set, a member is a whole set,
and the solver runs each of its furrows that the evidence speaks of.
"""

import math
from typing import NamedTuple

import numpy as np

from sulco.control.adaptive.evidence import gather
from sulco.control.adaptive.furrows import Furrows
from sulco.control.adaptive.hindcast import CELLS, SET_CELLS, Hindcast
from sulco.control.adaptive.memory import Memory, Normal, SetMemory
from sulco.control.adaptive.posterior import Tangent, normalised, shared_out, shortened
from sulco.control.adaptive.prior import priors
from sulco.control.adaptive.slopes import slopes_for
from sulco.control.adaptive.statements import Evidence
from sulco.control.adaptive.unknowns import INTAKE, OF_SET, SHARED, curves_of
from sulco.control.arrivals import Arrivals, screen
from sulco.control.field import Field
from sulco.control.history import History
from sulco.model.arrays import Array, Index, Mask
from sulco.model.infiltration import Infiltration

MEMBERS, SET_MEMBERS = 96, 48
_FARTHEST_START = 6  # states

# The search
_STEP_SHARES = np.array([1.0, 0.55, 0.25])  # of a Gauss-Newton step, all tried at once
_WORTH_A_STEP = 1  # the fall in cost that a step must promise: one standard error, squared
_REACH_CUT = 6  # after a failed step the next is this many times shorter, and so starts below the shortest tried
_LEAST_REACH = 0.02  # of a whole step: a kind is left alone after three failures
_WORTH_A_SEARCH, _WORTH_REMEMBERING = 0.002, 0.02  # the chance of a kind
_MOST_REMEMBERED = 4  # kinds, since each adds to every search
_STEPS_FOR_MEMORY = 12  # the irrigation is over, so there is time

# The members. Misfits are mean squares, in standard errors.
_MOST_NUDGES = 2  # each costs a hindcast
_SETTLED_SHARE, _SETTLED_MISFIT = 0.8, 3  # nudging stops when this share of the members is this near its promise
_PLAUSIBLE_MISFIT, _PLAUSIBLE_OVER_MEDIAN = 6, 3  # a member is left out only if it is over both


class Ensemble(NamedTuple):
    """The members as they stand now."""

    members: Array
    hindcast: Hindcast  # of each member's furrows in turn
    misfit: Array  # each one's mean squared misfit to the arrivals

    def columns(self, members: Index, furrows: int) -> Index:
        """The places in the hindcast of the first few furrows of these members."""
        for_each = len(self.hindcast.members) // len(self.members)
        return np.add.outer(members * for_each, np.arange(furrows)).ravel()


class _Group(NamedTuple):
    """The members of one kind of soil."""

    tangent: Tangent
    rows: Mask  # their places among all the members
    states: Array
    gain: Array  # turns outputs gone astray into a change of state


class Belief:
    """The draws are seeded, so the same observations give the same belief."""

    def __init__(self, field: Field, memory: Memory | None = None) -> None:
        self._field, self.memory = field, memory
        self.furrows = Furrows(field)
        self.cells = SET_CELLS if self.furrows.is_set else CELLS
        self._priors = priors(field, self.furrows, memory)
        unknowns = len(self._priors[0].mean)
        self._draws = _paired_draws(SET_MEMBERS if self.furrows.is_set else MEMBERS, unknowns)
        self._likeliest = np.zeros((len(self._priors), unknowns))

    def start_from(self, curve: Infiltration, opportunity_s: float) -> None:
        """Before the first update, starts the search at a rough fit, which saves most of its way."""
        if self._likeliest.any():
            return
        for prior, state in zip(self._priors, self._likeliest, strict=True):
            (usual_m2,) = curves_of(prior.mean[None]).volume(opportunity_s)
            shift = np.zeros(len(state))
            shift[INTAKE] = math.log(curve.volume(opportunity_s) / usual_m2)
            state[:] = np.clip(np.linalg.solve(prior.root, shift), -_FARTHEST_START, _FARTHEST_START)

    def update(self, history: History, arrivals: Arrivals, most_steps: int = 3) -> Ensemble:
        """Needs an arrival."""
        evidence = gather(self._field, self.furrows, history, arrivals)
        tangents = self._search(history, evidence, most_steps)
        self._likeliest = np.array([tangent.state for tangent in tangents])
        groups = self._draw_groups(tangents)
        members, promised = np.empty_like(self._draws), np.empty((len(self._draws), len(tangents[0].outputs)))
        for group in groups:
            promised[group.rows] = group.tangent.expected(group.states)
        for nudges_made in range(_MOST_NUDGES + 1):
            for group in groups:
                members[group.rows] = group.tangent.prior.unknowns(group.states)
            hindcast = Hindcast(self._field, self.furrows.each(members, evidence.furrows), history, self.cells)
            outputs = evidence.outputs(hindcast)
            astray = evidence.arrival_misfit(outputs - promised)
            if nudges_made == _MOST_NUDGES or np.quantile(astray, _SETTLED_SHARE) < _SETTLED_MISFIT:
                break
            for group in groups:
                group.states[:] += shortened((promised - outputs)[group.rows] @ group.gain)
        return Ensemble(members, hindcast, evidence.arrival_misfit(outputs))

    def remember(self, history: History) -> Memory | None:
        """What to carry to the next irrigation; None if this one showed nothing."""
        arrivals = screen(self._field, history)
        if not arrivals.believed:
            return None
        tangents = self._search(history, gather(self._field, self.furrows, history, arrivals), _STEPS_FOR_MEMORY)
        chances = _standing_chances(tangents)
        likeliest = [i for i in np.argsort(-chances)[:_MOST_REMEMBERED] if chances[i] >= _WORTH_REMEMBERING]
        kinds = []
        for i in likeliest:
            prior, (_, covariance) = tangents[i].prior, tangents[i].moments
            chance = float(chances[i] / chances[likeliest].sum())
            kinds.append(Normal(chance, prior.unknowns(tangents[i].state), prior.root @ covariance @ prior.root.T))
        of_set = self.memory.of_set if self.memory else None
        if self.furrows.is_set:
            best = tangents[likeliest[0]]
            mean, doubts = best.prior.unknowns(best.moments[0]), np.sqrt(np.diag(kinds[0].covariance))
            of_set = SetMemory(mean[SHARED:OF_SET], doubts[SHARED:OF_SET])
        shared = tuple(Normal(chance, mean[:SHARED], spread[:SHARED, :SHARED]) for chance, mean, spread in kinds)
        return Memory(self.memory.irrigations + 1 if self.memory else 1, shared, of_set)

    def _draw_groups(self, tangents: list[Tangent]) -> list[_Group]:
        """Shares the pairs of draws among the kinds by their chances. An unlikely kind gets none."""
        kind_of_member = np.repeat(shared_out(_standing_chances(tangents), len(self._draws) // 2), 2)
        groups = []
        for kind, tangent in enumerate(tangents):
            rows = kind_of_member == kind
            if rows.any():
                groups.append(_Group(tangent, rows, *tangent.draw(self._draws[rows])))
        return groups

    def _search(self, history: History, evidence: Evidence, most_steps: int) -> list[Tangent]:
        """The likeliest state of each kind, by Gauss-Newton steps from the last one."""
        starts = self._try_states(history, evidence, dict(enumerate(self._likeliest[:, None])))
        tangents = [
            Tangent(prior, evidence, state, outputs[0], slopes)
            for prior, state, (outputs, slopes) in zip(self._priors, self._likeliest, starts, strict=True)
        ]
        reach = np.ones(len(tangents))
        for _ in range(most_steps):
            trials = _next_steps(tangents, reach)
            if not trials:
                break
            results = self._try_states(history, evidence, trials)
            for (kind, states), (outputs, far_slopes) in zip(trials.items(), results, strict=True):
                tangent = tangents[kind]
                costs = list(map(tangent.cost, states, outputs))
                best = int(np.argmin(costs))
                if costs[best] < tangent.cost(tangent.state, tangent.outputs):
                    slopes = tangent.slopes + _STEP_SHARES[best] * (far_slopes - tangent.slopes)
                    tangents[kind] = Tangent(tangent.prior, evidence, states[best], outputs[best], slopes)
                else:
                    reach[kind] /= _REACH_CUT
        return tangents

    def _try_states(self, history: History, evidence: Evidence, trials: dict[int, Array]) -> list[tuple[Array, Array]]:
        """For each kind, the outputs at its states and the slopes at the first of them. All run as one batch."""
        slopes = [slopes_for(self._field, self.furrows, evidence, self._priors[kind]) for kind in trials]
        rows = [each.rows(states) for each, states in zip(slopes, trials.values(), strict=True)]
        outputs = np.split(evidence.outputs(Hindcast(self._field, np.vstack(rows), history, self.cells)), len(rows))
        return [each.split(of_kind) for each, of_kind in zip(slopes, outputs, strict=True)]


def plausible(misfit: Array) -> Index:
    """Leaves out the members that could not be brought to the arrivals."""
    return np.flatnonzero(misfit <= max(_PLAUSIBLE_MISFIT, _PLAUSIBLE_OVER_MEDIAN * np.median(misfit)))


def _paired_draws(members: int, unknowns: int) -> Array:
    """Standard normal draws as (member, unknown), each followed by its opposite, so that their mean is exact."""
    half = np.random.default_rng(0).standard_normal((members // 2, unknowns))
    first = half[:, : min(SHARED, len(half) * 2 // 3)]  # given a covariance of exactly one, as far as the draws allow
    first[:] = first @ np.linalg.inv(np.linalg.cholesky(first.T @ first / len(half))).T
    return np.hstack([half, -half]).reshape(members, -1)


def _next_steps(tangents: list[Tangent], reach: Array) -> dict[int, Array]:
    """The states to try, longest step first, for each kind that is still worth the search."""
    trials = {}
    for kind, (tangent, chance) in enumerate(zip(tangents, _chances(tangents), strict=True)):
        if chance > _WORTH_A_SEARCH and reach[kind] > _LEAST_REACH:
            promised_cost = tangent.cost(tangent.aim, tangent.expected(tangent.aim))
            if tangent.cost(tangent.state, tangent.outputs) - promised_cost > _WORTH_A_STEP:
                step = shortened(tangent.aim - tangent.state)
                trials[kind] = tangent.state + np.outer(reach[kind] * _STEP_SHARES, step)
    return trials


def _chances(tangents: list[Tangent]) -> Array:
    return normalised(np.array([tangent.log_chance for tangent in tangents]))


def _standing_chances(tangents: list[Tangent]) -> Array:
    chances = _chances(tangents)
    chances[chances < [tangent.prior.least_chance for tangent in tangents]] = 0.0
    return np.asarray(chances / chances.sum())
