"""How a command ends. Status 1 means that a change was found, so no failure may use it."""

import io
import os
import sys
import traceback
import warnings
from enum import IntEnum
from typing import Any

import click

from cpframework.errors import InputError, PluginError


class Status(IntEnum):
    """The exit statuses. The last two are the shell's own for SIGINT and SIGPIPE."""

    OK = 0
    CHANGE = 1
    BAD_INPUT = 2
    FAULT = 3
    INTERRUPTED = 130
    PIPE_CLOSED = 141


class Commands(click.Group):
    """A group that turns errors and warnings into a line on standard error."""

    def main(self, *args: Any, **options: Any) -> Any:
        """As click's, which on Windows would expand --y '*' into the names of files."""
        return super().main(*args, **{"windows_expand_args": False, **options})

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # a legacy console lacks some letters
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: tell("Warning", message)
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except InputError as error:
            tell("Error", error)
            ctx.exit(Status.BAD_INPUT)
        except MemoryError:
            tell("Error", "The data do not fit in this machine's memory.")
            ctx.exit(Status.BAD_INPUT)
        except PluginError as error:
            tell("Error", error)
            ctx.exit(Status.FAULT)
        except KeyboardInterrupt:
            ctx.exit(Status.INTERRUPTED)
        except BrokenPipeError:
            # Python would complain again when it flushes standard output at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(Status.PIPE_CLOSED)
        except Exception:
            traceback.print_exc()
            ctx.exit(Status.FAULT)


def tell(label: str, *messages: object) -> None:
    """Write each message to standard error, under a label."""
    from cpframework.views.text import printable

    for message in messages:
        lines = map(printable, f"{label}: {message}".split("\n"))
        click.echo("\n  ".join(lines), err=True)
