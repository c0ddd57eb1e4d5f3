"""Run checks, and gather their failures into one error."""

from collections.abc import Callable, Iterable, Mapping

from cpframework.errors import unknown

Check = Callable[[], None]


class ConformanceError(AssertionError):
    """A part or pipeline failed the suite. The message says what to change.

    Attributes
    ----------
    failures
        The advice for each check that failed, under the name that `skip` takes.
    """

    def __init__(self, message: str, failures: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.failures = dict(failures or {})


def require(condition: object, advice: str) -> None:
    """Fail the running check with the advice, unless the condition holds."""
    if not condition:
        raise ConformanceError(advice)


def run_checks(subject: str, checks: Mapping[str, Check], skip: Iterable[str]) -> None:
    """Run every check that is not skipped, and raise one error for all that fail."""
    skipped = {skip} if isinstance(skip, str) else set(skip)
    for name in skipped - set(checks):
        raise unknown("check", name, checks)
    failures: dict[str, str] = {}
    crash = None
    for name, check in checks.items():
        try:
            if name not in skipped:
                check()
        except ConformanceError as error:
            failures[name] = str(error)
        except Exception as error:
            crash = crash or error
            failures[name] = f"{type(error).__name__}: {error}{_hint(error)}"
    if failures:
        raise ConformanceError(_message(subject, failures), failures) from crash


def _hint(error: Exception) -> str:
    if "read-only" in str(error):
        return " (The arrays that a part is given are shared: work on a copy.)"
    if "cannot assign to field" in str(error):
        return " (Parts and their values are frozen: use local variables, or dataclasses.replace.)"
    return " (Mend the line in the traceback; for data you cannot use, raise cp.InputError.)"


def _message(subject: str, failures: Mapping[str, str]) -> str:
    """One line for each fault, however many checks tripped over it."""
    names: dict[str, list[str]] = {}
    for name, advice in failures.items():
        names.setdefault(advice, []).append(name)
    lines = [f"- {', '.join(checks)}: {advice}" for advice, checks in names.items()]
    return "\n".join([f"The {subject} does not conform:", *lines])
