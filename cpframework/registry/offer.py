"""What the registry must know of a part."""

from typing import ClassVar


class Offer:
    """The base of `Part`: something that a plugin offers, under a role and a name."""

    name: ClassVar[str]
    """The name that configs, pipelines and the command line know the part by."""
    role: ClassVar[str]
