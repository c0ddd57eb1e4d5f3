"""Reproduce the papers' tables: python -m tests.papers [NAME ...] [--runs N].

Each NAME_tables.py here has a `main(runs)` that prints our figures beside their targets, and
returns whether all agree within Monte Carlo error. The exit status is 1 if any does not.
"""

import argparse
import importlib
import sys
import traceback
from pathlib import Path

SUFFIX = "_tables.py"


def reproduce(name: str, runs: int | None) -> bool:
    print(f"\n===== {name} =====", flush=True)
    try:
        tables = importlib.import_module(f"tests.papers.{name}_tables")
        return bool(tables.main() if runs is None else tables.main(runs))
    except Exception:  # the other methods' tables are still worth having
        traceback.print_exc()
        return False


def main(arguments: list[str] | None = None) -> int:
    known = sorted(p.name.removesuffix(SUFFIX) for p in Path(__file__).parent.glob(f"*{SUFFIX}"))
    parser = argparse.ArgumentParser(prog="python -m tests.papers", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}; or all")
    parser.add_argument("--runs", type=int, help="simulations a cell; each table has a default")
    options = parser.parse_args(arguments)
    for name in options.names:
        if name not in known:
            parser.error(f"no tables for {name!r}; there are {', '.join(known)}")
    if options.runs is not None and options.runs < 2:
        parser.error("--runs must be at least 2")
    agrees = {name: reproduce(name, options.runs) for name in options.names or known}
    print()
    for name, verdict in agrees.items():
        print(f"{name}: {'agrees' if verdict else 'DOES NOT AGREE'}")
    return 0 if all(agrees.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
