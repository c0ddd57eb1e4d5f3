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


def tell(label: str, message: object) -> None:
    """Write a labelled message to standard error."""
    click.echo(f"{label}: {printable(str(message))}", err=True)


def printable(text: str) -> str:
    """Text with its control characters escaped, so that a file's cells cannot steer a terminal."""
    controls = (*range(10), *range(11, 32), *range(127, 160))
    return text.translate({code: repr(chr(code))[1:-1] for code in controls})
