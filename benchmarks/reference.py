"""Find the public reference data that some benchmarks need. docs/validation/data.md lists it."""

import argparse
import sys
from pathlib import Path

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


def parser(description: str | None) -> argparse.ArgumentParser:
    """With the option --data."""
    made = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    made.add_argument(
        "--data",
        type=Path,
        default=_BESIDE_THE_CHECKOUT,
        help="the folder of the reference data (default: ../shared/data)",
    )
    return made


def require(folder: Path, *names: str) -> Path:
    """The folder, if it holds all of these files or subfolders."""
    for name in names:
        if not (folder / name).exists():
            sys.exit(
                f"{folder / name} is missing: give --data a folder with the public data that"
                " docs/validation/data.md lists."
            )
    return folder
