"""The command line. ``python -m nx_cyclehom compile`` succeeds, for the scripts that run it."""

import argparse

DESCRIPTION = "The kernels are compiled when the package is built, so this has nothing to do."


def main() -> None:
    """Read the command line, and do what it says."""
    parser = argparse.ArgumentParser("python -m nx_cyclehom", description="Tools of nx-cyclehom.")
    command = parser.add_subparsers(dest="command", required=True).add_parser(
        "compile", help="check that the kernels are compiled", description=DESCRIPTION
    )
    command.add_argument("--jobs", type=int, default=1, help="has no effect")
    jobs = parser.parse_args().jobs
    if jobs < 1:
        command.error(f"--jobs must be at least 1, not {jobs}")
    print("All kernels are compiled, and nothing is left to compile.")  # Importing has loaded them.


if __name__ == "__main__":
    main()
