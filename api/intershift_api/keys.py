"""What the API tells a key about itself."""

from typing import Annotated

from msgspec import Meta, Struct

from intershift_storage.access import KeyRole


class Key(Struct):
    """What a key may do. Where the service has no keys, everyone is an admin of the team `default`."""

    name: str | None
    team: str
    role: KeyRole
    max_priority: Annotated[int | None, Meta(description="The most that it may give, if it has a cap")]
