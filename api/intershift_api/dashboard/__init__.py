"""The pages for people: the dashboard at / and the description of the API at /docs."""

from intershift_api.dashboard.serving import add_pages

__all__ = ["add_pages"]
