"""What every role shares: a name, and parameters that are checked and never change."""

import dataclasses
import functools
import typing
from abc import ABC
from typing import Any, ClassVar

from cpframework.parameters import checked
from cpframework.registry.offer import Offer


@dataclasses.dataclass(frozen=True)
class Part(Offer, ABC):
    """A frozen dataclass whose fields are its parameters.

    Fields are checked against their annotations (see `cpframework.parameters`). The first line
    of the docstring is the part's summary in listings.
    """

    domains: ClassVar[tuple[str, ...]] = ("curve",)
    """What the part works on: a "curve" (y against x), a "sample" (for its density), "channels"."""
    fewest_points: ClassVar[int] = 8
    """The shortest series that it can work on, from 4 up. A pipeline refuses a shorter one."""

    def __post_init__(self) -> None:
        owner = getattr(self, "name", type(self).__name__)
        for name, annotation in parameter_types(type(self)).items():
            value = checked(getattr(self, name), annotation, f"{name} of {self.role} {owner!r}")
            object.__setattr__(self, name, value)
        self.check()

    @property
    def any_scale(self) -> bool:
        """Whether its parameters mean the same for log y, which `scale="auto"` asks of all."""
        return False

    def check(self) -> None:
        """Raise `InputError` if the parameters, each valid alone, do not fit together."""


@functools.cache
def parameter_types(part: type) -> dict[str, Any]:
    """The annotation of each parameter of a part."""
    try:
        hints = typing.get_type_hints(part, include_extras=True)
    except NameError:  # annotations that name something local cannot be resolved, or checked
        hints = {}
    return {field.name: hints.get(field.name, Any) for field in dataclasses.fields(part)}
