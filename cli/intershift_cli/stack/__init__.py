"""The whole service on one machine: its processes, its port and its folder."""
