"""``python -m cpframework``."""

from cpframework.io.cli import main

if __name__ == "__main__":
    main(prog_name="cpframework")
