"""Look up, create and register parts by name."""

import inspect
import threading
from collections.abc import Mapping
from typing import Any, TypeVar

from cpframework.errors import InputError, unknown
from cpframework.registry.hooks import hookimpl
from cpframework.registry.loading import ROLES, Catalogue, Entry
from cpframework.registry.offer import Offer

T = TypeVar("T")

_lock = threading.RLock()
_catalogue: Catalogue | None = None


def catalogue() -> Catalogue:
    """Everything registered. Installed plugins load on the first call."""
    global _catalogue
    with _lock:
        if _catalogue is None:
            _catalogue = Catalogue()  # set first: a plugin may look up parts as it is imported
            _catalogue.load_installed()
        return _catalogue


def available(role: str) -> list[str]:
    """The sorted names registered for a role, such as "detector", or for "pipeline".

    Parameters
    ----------
    role
        "detector", "thresholder", "segmenter", "smoother", "ranker", "noise", "kernel",
        "criterion", "cost" or "pipeline".

    Examples
    --------
    >>> import cpframework as cp
    >>> "rice" in cp.available("thresholder"), "rice" in cp.available("detector")
    (True, False)
    """
    if role not in (*ROLES, "pipeline"):
        raise unknown("role", role, (*ROLES, "pipeline"))
    return sorted(name for entry_role, name in catalogue().entries if entry_role == role)


def lookup(role: str, name: str) -> Entry:
    """The entry registered under a name."""
    named = isinstance(role, str) and isinstance(name, str)
    if named and (entry := catalogue().entries.get((role, name))) is not None:
        return entry
    error = unknown(role, name, available(role))
    hints = [f" Plugin {p.plugin!r}: {p.reason}." for p in catalogue().problems]
    if others := [own for own, taken in catalogue().entries if taken == name]:
        hints.insert(0, f" {name!r} is a {' and a '.join(others)}, not a {role}.")
        if role == "pipeline" and others[0] not in ("kernel", "criterion", "cost"):
            own = others[0]
            hints[0] += (
                f" Give --set {own}={name}, or Pipeline.named('auto').replace({own}={name!r})."
            )
    raise InputError(str(error) + "".join(hints))


def create(role: str, name: str, /, **options: Any) -> Any:
    """A registered part, or a named pipeline, with the given options.

    Parameters
    ----------
    role
        The part's role, such as "detector", or "pipeline".
    name
        One of the names that `available` gives for that role.
    **options
        Its parameters, which `cpframework plugins NAME` lists.

    Raises
    ------
    InputError
        If the role, the name or an option is unknown, or a value cannot be used.

    Examples
    --------
    >>> import cpframework as cp
    >>> cp.create("thresholder", "rice", alpha=0.01)
    Rice(alpha=0.01)
    >>> print(cp.create("pipeline", "jump", bandwidth=20))
    iid → kernel-difference → rice → as-detected → local-linear
    """
    entry = lookup(role, name)
    parameters = entry.parameters
    named = {k: p for k, p in parameters.items() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        for option in options:
            if option not in named:
                raise unknown(f"option of {role} {name!r}:", option, named)
    for option, parameter in named.items():
        if parameter.default is parameter.empty and option not in options:
            raise InputError(f"The {role} {name!r} needs the option {option!r}.")
    return entry.factory(**options)


def resolve(role: str, spec: object) -> Any:
    """A part from itself, its name, or a mapping of "name" and its parameters."""
    if isinstance(spec, str):
        return create(role, spec)
    if isinstance(spec, Mapping):
        options = {str(key): value for key, value in spec.items()}
        if not isinstance(options.get("name"), str):
            raise InputError(f"The {role} needs a 'name'. Available: {', '.join(available(role))}.")
        return create(role, options.pop("name"), **options)
    if isinstance(spec, Offer) and spec.role == role:
        return spec
    hint = f" Create it first: {spec.__name__}()." if inspect.isclass(spec) else ""
    raise InputError(f"The {role} must be a {role} or the name of one, not {spec!r}.{hint}")


def register(plugin: T) -> T:
    """Add a plugin that is not installed.

    Registering it again, as a re-run notebook cell does, replaces it. Faults are reported
    by a `PluginWarning`. The plugin is returned, so that this can decorate a class.

    Parameters
    ----------
    plugin
        A module or object with hooks, or the class of one part.

    Examples
    --------
    >>> import cpframework as cp
    >>> class AIC(cp.Criterion):
    ...     name = "aic"
    ...     def penalty(self, n, df, sizes): return 2 * (df + len(sizes) - 1)
    ...
    >>> cp.register(AIC).name in cp.available("criterion")
    True
    """
    if isinstance(plugin, Offer):
        raise InputError(f"Register the class {type(plugin).__name__}, not an instance of it.")
    is_part = inspect.isclass(plugin) and issubclass(plugin, Offer)
    offer = _OnePart(plugin) if is_part else plugin
    with _lock:
        catalogue().add(lambda: offer, _plugin_name(plugin), "registered in code")
    return plugin


class _OnePart:
    """The plugin that offers a single part."""

    def __init__(self, part: object) -> None:
        self._part = part

    @hookimpl
    def cpframework_parts(self) -> list[object]:
        return [self._part]


def _plugin_name(plugin: object) -> str:
    """A name that stays the same when the code that defines the plugin is run again."""
    if inspect.ismodule(plugin):
        return plugin.__name__
    owner = plugin if inspect.isclass(plugin) else type(plugin)
    name = f"{owner.__module__}.{owner.__qualname__}"
    # Two objects of one class, each with its own state, are two plugins.
    return (
        name if owner is plugin or not getattr(plugin, "__dict__", 0) else f"{name}@{id(plugin):x}"
    )


def name_of(part: Offer) -> str:
    """The part's name; its class's, if it has none or only inherits another part's."""
    owner = type(part)
    name = getattr(owner, "name", owner.__name__)
    if "name" in vars(owner):
        return name
    entry = catalogue().entries.get((part.role, name))
    return name if entry is None or entry.factory is owner else owner.__name__


def origin(part: Offer) -> str:
    """The part's role, name and distribution, for messages."""
    name = name_of(part)
    entry = catalogue().entries.get((part.role, name))
    known = entry is not None and entry.factory is type(part)
    source = entry.distribution if entry and known else f"module {type(part).__module__}"
    return f"{part.role} {name!r} ({source})"
