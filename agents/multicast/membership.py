"""What the base station knows of one group's subscribers, and which of them acknowledges."""

_SILENT_SLOTS = 3


class Membership:
    def __init__(self, schemes: int) -> None:
        self._schemes = schemes
        self._reports: dict[int, tuple[int, int]] = {}  # subscriber to (slot, schemes it decodes)
        self._best_first: list[int] | None = None
        self._users = (0,) * schemes
        self._turn = 0
        self._silent = 0

    def report(self, subscriber: int, slot: int, schemes: int) -> None:
        then, before = self._reports.get(subscriber, (-1, None))
        if slot >= then:
            self._reports[subscriber] = slot, schemes
            if schemes != before:
                self._best_first = None

    @property
    def users(self) -> tuple[int, ...]:
        """How many decode each scheme, the paper's n(g, m)."""
        self._ranking()
        return self._users

    def _ranking(self) -> list[int]:
        if self._best_first is None:
            reports = self._reports
            self._best_first = sorted(reports, key=lambda subscriber: (-reports[subscriber][1], subscriber))
            self._users = tuple(sum(best > m for _, best in reports.values()) for m in range(self._schemes))
        return self._best_first

    def acknowledger(self, scheme: int) -> int:
        """The best subscriber, or after silence the next one that decodes the scheme."""
        return self._ranking()[self._turn % self.users[scheme]]

    def awaits_acknowledgement(self, slots_on_the_way: int) -> None:
        self._silent += 1
        if self._silent > _SILENT_SLOTS + slots_on_the_way:
            self._turn, self._silent = self._turn + 1, 0

    def heard_acknowledgement(self) -> None:
        self._silent = 0

    def return_to_best(self) -> None:
        self._turn = 0
