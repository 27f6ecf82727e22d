"""A fake clock for budgets."""

from contextlib import contextmanager
from unittest import mock

from rewrite.core import budget


class Clock:
    """It moves by `tick` at each reading, and a test may move `now`. At reading `jump_at` an hour passes."""

    def __init__(self, tick, jump_at):
        self.now, self.readings, self.tick, self.jump_at = 0.0, 0, tick, jump_at

    def __call__(self):
        self.readings += 1
        self.now += 3600 if self.readings == self.jump_at else self.tick
        return self.now


@contextmanager
def fake_clock(tick=0.0, jump_at=None):
    with mock.patch.object(budget, "clock", Clock(tick, jump_at)) as clock:
        yield clock
