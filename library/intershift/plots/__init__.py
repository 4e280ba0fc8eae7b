"""Pictures of an instance before and after its solution."""

from intershift.plots.figures import plot
from intershift.plots.pictures import render, save

__all__ = ["plot", "render", "save"]
