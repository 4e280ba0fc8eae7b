"""A clock that a test moves by hand."""

from datetime import datetime


class Clock:
    def __init__(self):
        self.set("2030-01-01T12:00:00Z")

    def __call__(self):
        return self.now

    def set(self, moment):
        self.now = datetime.fromisoformat(moment).timestamp()

    def advance(self, seconds):
        self.now += seconds
