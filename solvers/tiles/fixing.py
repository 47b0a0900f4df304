"""The paper's sequential fixing (SF) for OPT-Part."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil, log

from ...model.errors import RunFailed
from ...model.quality import Curve
from .once import PlansOnce
from .problem import Group, Tiles, copy_tiles, enhancement_rate, total_tiles

_TANGENTS = 32
_WHOLE_WITHIN = 1e-6

_Cell = tuple[int, int]


class SequentialFixing(PlansOnce):
    """Solves the linear relaxation, fixes the fractional count nearest to a whole number, and repeats.

    A count is rounded down instead of up where up would break the budget or a cap.
    """

    def first_plan(self, budget: int, sent: Tiles) -> list[list[int]]:
        tiles = copy_tiles(sent)
        spare = budget - total_tiles(sent)
        cells = [
            (index, scheme)
            for index, group in enumerate(self.groups)
            for scheme in group.open_schemes(sent[index])
            if group.curve.psnrs[-1] > group.curve.psnrs[0] and self._fitting(tiles, index, scheme)
        ]
        if spare <= 0 or not cells:
            return tiles
        programme = _LinearRelaxation(self.groups, self.tile_rates, sent, spare, cells)
        fixed: dict[_Cell, int] = {}
        while len(fixed) < len(cells):
            free = programme.solve(fixed)
            distance = {cell: abs(count - round(count)) for cell, count in free.items()}
            fractional = [cell for cell in free if distance[cell] > _WHOLE_WITHIN]
            # Whole counts stay free until the end, to take up what rounding the others releases.
            for index, scheme in [min(fractional, key=distance.__getitem__)] if fractional else free:
                count = min(round(free[index, scheme]), spare, self._fitting(tiles, index, scheme))
                fixed[index, scheme] = count
                tiles[index][scheme] += count
                spare -= count
        return tiles

    def _fitting(self, tiles: Tiles, index: int, scheme: int) -> int:
        rate = enhancement_rate(self.tile_rates, tiles[index])
        return self.groups[index].tiles_that_fit(rate, self.tile_rates[scheme])


class _LinearRelaxation:
    """Two variables a cell: the tiles it adds, and the gain of one user of its class, under tangents."""

    def __init__(
        self,
        groups: Sequence[Group],
        tile_rates: Sequence[float],
        sent: Tiles,
        spare: int,
        cells: Sequence[_Cell],
    ) -> None:
        import numpy as np
        from scipy.optimize import LinearConstraint

        self._cells = cells
        # Rates are counted in the largest tile and gains in the best tile's, as HiGHS's tolerances are
        # absolute and the caller's units are arbitrary.
        rate_unit = max(tile_rates)
        envelopes = [groups[index].smoothed.curve for index, _ in cells]
        gain_unit = rate_unit * max(_slopes(curve)[0] / curve.psnrs[0] for curve in envelopes)
        tile_columns, gain_columns = np.split(np.eye(2 * len(cells)), 2)
        rows, limits = [tile_columns.sum(axis=0)], [float(spare)]
        self._costs = np.zeros(2 * len(cells))
        for column, (index, scheme) in enumerate(cells):
            group = groups[index]
            decoded = [tile_rates[m] if g == index and m <= scheme else 0.0 for g, m in cells]
            added_rate = np.array(decoded) @ tile_columns
            start = enhancement_rate(tile_rates, sent[index])
            room = min(group.cap - start, spare * max(decoded))
            rows.append(added_rate / rate_unit)
            limits.append(room / rate_unit)
            for gain, slope in _tangents(envelopes[column], start, room):
                rows.append(gain_columns[column] - added_rate * slope / gain_unit)
                limits.append(gain / gain_unit)
            better = max((group.users[m] for g, m in cells if g == index and m > scheme), default=0)
            self._costs -= (group.users[scheme] - better) * gain_columns[column]
        self._constraints = LinearConstraint(np.array(rows), ub=limits)  # pyright: ignore[reportArgumentType]

    def solve(self, fixed: dict[_Cell, int]) -> dict[_Cell, float]:
        """The best fractional count of every cell that is not fixed."""
        import numpy as np
        from scipy.optimize import Bounds, milp

        bounds = Bounds(np.zeros(len(self._costs)), np.full(len(self._costs), np.inf))  # pyright: ignore[reportArgumentType]
        for column, cell in enumerate(self._cells):
            if cell in fixed:
                bounds.lb[column] = bounds.ub[column] = fixed[cell]
        result = milp(self._costs, constraints=self._constraints, bounds=bounds)
        if not result.success:
            raise RunFailed(f"HiGHS could not solve the partition's relaxation: {result.message}")
        return {cell: float(count) for cell, count in zip(self._cells, result.x) if cell not in fixed}


def _slopes(curve: Curve) -> list[float]:
    points = pairwise(zip(curve.rates, curve.psnrs))
    return [(psnr_b - psnr_a) / (rate_b - rate_a) for (rate_a, psnr_a), (rate_b, psnr_b) in points]


def _tangents(envelope: Curve, start: float, room: float) -> Iterator[tuple[float, float]]:
    """Lines (value at 0, slope) over the gain in ln PSNR from adding up to `room` to the rate `start`."""
    origin = envelope.rates[0] + start
    for (left, right), slope in zip(pairwise(envelope.rates), _slopes(envelope)):
        low, high = max(left - origin, 0.0), min(right - origin, room)
        if low < high:
            steps = ceil(_TANGENTS * (high - low) / room)
            for step in range(steps + 1):
                added = low + (high - low) * step / steps
                psnr = envelope.psnr(origin + added)
                yield max(0.0, log(psnr / envelope.psnr(origin)) - added * slope / psnr), slope / psnr
    yield log(envelope.psnrs[-1] / envelope.psnr(origin)), 0.0
