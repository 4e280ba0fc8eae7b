"""Pictures of an instance before and after its solution, and `separate_labels` for a user's own."""

from intershift.plots.figures import plot
from intershift.plots.labels import separate_labels
from intershift.plots.pictures import render, save

__all__ = ["plot", "render", "save", "separate_labels"]
