"""Draw the manual's pictures: ``python docs/pictures [NAME ...]``.

Each NAME.py beside this file defines ``draw()``, whose figure is saved as docs/images/NAME.png.
"""

import runpy
import sys
from pathlib import Path

import matplotlib

HERE = Path(__file__).resolve().parent
DPI = 80


def main(names: list[str]) -> None:
    """Save the named pictures, or all of them."""
    matplotlib.use("Agg")
    import matplotlib.pyplot as plt

    scripts = {path.stem: path for path in sorted(HERE.glob("[!_]*.py"))}
    if unknown := set(names) - set(scripts):
        sys.exit(f"No picture {', '.join(sorted(unknown))}. Available: {', '.join(scripts)}.")
    (HERE.parent / "images").mkdir(exist_ok=True)
    for name in names or scripts:
        figure = runpy.run_path(str(scripts[name]))["draw"]()
        target = HERE.parent / "images" / f"{name}.png"
        figure.savefig(target, dpi=DPI)
        plt.close(figure)
        print(target)


if __name__ == "__main__":
    main(sys.argv[1:])
