"""The paper's distributed path selection."""

from collections.abc import Mapping, Sequence
from math import fsum
from typing import Any, ClassVar, NamedTuple

from .base import Contest
from .constants import Constant
from .subgradient import GAP, Subgradient, split_announcements

_FIRST_PRICE = 1e-6
_SETTLED = 1e-3  # of the largest utility


class _Bid(NamedTuple):
    shares: Sequence[tuple[int, float, float]]  # the path, share and utility of each path with a share above 0


class Paper(Subgradient):
    """Shares y move by a fixed step towards each path's best answer; multipliers e follow the subgradient.

    There is a multiplier for each shared node, then one for each session's single-path rule. Three things
    are added to the published table. The step's denominator is at least 1 and its numerator at most the
    duality gap, and it halves while the bound does not improve: as published it explodes when the
    subgradient nears zero. The relaxation's answer can be fractional, so paths are granted by falling
    share and the best such choice is kept. And the unstated stopping rule is a closed gap or settled
    multipliers.
    """

    _CONSTANTS: ClassVar = {
        "step": Constant(0.1, 0.001, 1),  # the paper's s
        "gap": GAP,
        "halving_rounds": Constant(10, 1, 10_000),
        "stall_rounds": Constant(5, 1, 10_000),
    }
    _COMMON = (*Subgradient._COMMON, "_share_step", "_order", "_settled")

    def __init__(self, contest: Contest, session: int, utilities: Sequence[float]) -> None:
        super().__init__(contest, session, utilities)
        self._share_step = self._constant("step")
        self._first_session_row = len(contest.constraints)
        self.prices = (_FIRST_PRICE,) * (self._first_session_row + contest.sessions)
        self._shares = [0.0] * len(utilities)
        self._order: list[tuple[int, int]] = []
        self._settled = 0

    def announce(self) -> Any:
        prices, uses = self.prices, self.contest.uses[self.session]
        own_price = prices[self._first_session_row + self.session]
        surplus: list[float] = []
        for path, utility in enumerate(self.utilities):
            margin = utility - own_price
            if margin > 0 and (margin := margin - fsum([prices[row] for row in uses[path]])) > 0:
                self._shares[path] = min(1.0, round(self._shares[path] + self._share_step, 9))
                surplus.append(margin)
            elif self._shares[path]:
                self._shares[path] = max(0.0, round(self._shares[path] - self._share_step, 9))
        held = [(path, share, self.utilities[path]) for path, share in enumerate(self._shares) if share]
        return self._announcement(fsum(surplus), _Bid(held))

    def _advance(self, heard: Mapping[int, Any]) -> None:
        shared, bids = split_announcements(heard, _Bid)
        held = sorted([(-share, -utility, s, path) for s, bid in bids.items() for path, share, utility in bid.shares])
        self.solver_steps += len(self.prices) + len(held)
        self._adopt_best(shared)
        self._round_off(held)
        prices, dual = self._follow(shared)
        moved = self._step(held, prices, dual)
        if not (held or self._best_value) and max(prices.values(), default=0) <= _FIRST_PRICE:
            # No path is worth even its opening price. Multipliers that only ever shrink would never prove it.
            self._lowest_dual = self.bound = 0.0
        largest = max([-utility for _, utility, _, _ in held], default=self._best_value)
        # Multipliers also stand still at the start, while the shares are too small to overload any node.
        quiet = moved <= _SETTLED * largest and self._round * self._share_step > 1
        self._settled = self._settled + 1 if quiet else 0
        self._conclude(stuck=self._settled >= self._stall_rounds)

    def _round_off(self, held: Sequence[tuple[float, float, int, int]]) -> None:
        order = [(session, path) for _, _, session, path in held]
        if order != self._order:
            self._order = order
            choice = self.contest.pack(order)
            value = fsum([-utility for _, utility, session, path in held if choice[session] == path])
            if value > self._best_value:
                self._best, self._best_value = choice, value

    def _step(self, held: Sequence[tuple[float, float, int, int]], prices: dict[int, float], dual: float) -> float:
        """Update the multipliers and return the largest change."""
        excess = [-1.0] * len(self.prices)
        uses, first = self.contest.uses, self._first_session_row
        for share, _, session, path in held:
            excess[first + session] -= share
            for row in uses[session][path]:
                excess[row] -= share
        moving = [(row, over) for row, over in enumerate(excess) if over > 1e-9 or row in prices]
        primal = fsum([share * utility for share, utility, _, _ in held])
        # The published step is (q - mean(q, f)) / |G|^2. Infeasible shares can put f above q, hence the abs.
        distance = min(abs(dual - primal), max(dual - self._best_value, 0.0)) / 2
        size = self._step_scale * distance / max(fsum([over * over for _, over in moving]), 1.0)
        stepped, moved = [0.0] * len(excess), 0.0
        for row, over in moving:
            before = prices.get(row, 0.0)
            stepped[row] = max(0.0, before + size * over)
            moved = max(moved, abs(stepped[row] - before))
        self.prices = stepped
        return moved
