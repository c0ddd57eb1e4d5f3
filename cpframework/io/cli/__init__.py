"""The command line. Its modules import nothing slow at the top, so that `--help` is instant."""

import click

from cpframework import __version__
from cpframework.io.cli.analyse import density, detect
from cpframework.io.cli.exits import Commands
from cpframework.io.cli.plugins import plugins


@click.group(
    cls=Commands,
    commands=[detect, density, plugins],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="cpframework")
def main() -> None:
    """Find where a noisy curve breaks, say how sure that is, and refit it.

    \b
    Try: cpframework detect --example nile --plot nile.png
    """
