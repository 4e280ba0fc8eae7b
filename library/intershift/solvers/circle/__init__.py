"""Arcs on a circle."""

from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.solution import Solution
from intershift.solvers.budget import Budget


def choose_method(instance: Instance) -> str:
    raise InvalidInstance("no method covers arcs; leave it out", "period")


def solve(instance: Instance, budget: Budget, resume: Solution | None) -> Solution:
    raise InvalidInstance("no method covers arcs; leave it out", "period")
