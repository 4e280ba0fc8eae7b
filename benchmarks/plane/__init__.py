"""Boxes, labels and arcs, beside their rivals and the published figures."""
