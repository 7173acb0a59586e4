"""One progress bar for work that goes through several stages."""

from collections.abc import Callable
from dataclasses import dataclass

_STEPS = 10_000


@dataclass
class Stage:
    """Is told its own work done and in all, and moves the bar from `start` to `end`, never back."""

    progress: Callable[[int, int], None] | None
    start: float = 0.0
    end: float = 1.0
    _share: float = 0.0

    def __call__(self, done: float, total: float = 1) -> None:
        self._share = max(self._share, min(done / total, 1) if total else 1)
        if self.progress:
            self.progress(round(_STEPS * self._at(self._share)), _STEPS)

    def _at(self, share: float) -> float:
        return self.start + share * (self.end - self.start)

    def part(self, number: int, parts: int) -> "Stage":
        """One of its equal parts, counted from 0."""
        return Stage(self.progress, self._at(number / parts), self._at((number + 1) / parts))
