"""Errors from a named pipeline, in the words of the call that made it."""

import difflib
import re
from collections.abc import Container, Mapping
from typing import Any

from cpframework import registry
from cpframework.errors import InputError
from cpframework.roles import STAGES
from cpframework.run import config


def _taking(option: str) -> list[str]:
    """The named pipelines that have an option."""
    names = registry.available("pipeline")
    return [repr(name) for name in names if option in registry.lookup("pipeline", name).parameters]


def in_callers_words(
    error: InputError, name: str, options: Mapping[str, Any], own: Container[str]
) -> InputError:
    """An error from a named pipeline, in terms of the options that were given to it."""
    message = str(error)
    for option, value in options.items():
        if option in STAGES and option not in own:
            return InputError(
                f"{option} is a stage, not an option of the pipeline {name!r}. Pass "
                f"pipeline=cp.Pipeline.named({name!r}).replace({option}={value!r})."
            )
        if option not in own and (near := difflib.get_close_matches(option, config.GUIDES, 1, 0.7)):
            return InputError(f"{message} Every pipeline also takes {near[0]!r}.")
        if option not in own and (takers := _taking(option)):
            return InputError(
                f"{message} The method {name!r} has no such choice; {' and '.join(takers)} "
                f"take{'s' * (len(takers) == 1)} {option}."
            )
        # The part that checks an option is one that the caller never named.
        message = re.sub(rf"^({re.escape(option)}) of \w+ '[^']+'", r"\1", message)
    return error if message == str(error) else InputError(message)
