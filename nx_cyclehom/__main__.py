"""The command line: ``python -m nx_cyclehom compile``."""

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context

from nx_cyclehom.kernels import catalogue
from nx_cyclehom.runtime import cache, jit, threads

DESCRIPTION = """Compile every kernel into the cache, so that no later call waits for the compiler.
The cache is in NUMBA_CACHE_DIR if that is set, or else in the package's folder or the user's cache.
It serves the processor on which it was made, or any with NUMBA_CPU_NAME=generic, and it may be
made read-only afterwards."""
BAR_WIDTH = 30


def _show(done: int, total: int) -> None:
    """A bar that needs no extra: on one line in a terminal, and a few lines in a log."""
    filled, terminal = BAR_WIDTH * done // total, sys.stderr.isatty()
    if terminal or 10 * done // total != 10 * (done - 1) // total:
        bar = f"compiling {100 * done // total:3}%|{'#' * filled:{BAR_WIDTH}}| {done}/{total}"
        print(bar, end="\r" if terminal and done < total else "\n", file=sys.stderr, flush=True)


def _compile(numbers: list[int], jobs: int) -> Iterator[None]:
    if jobs == 1 or len(numbers) <= 1:
        yield from map(catalogue.load, numbers)
        return
    # Numba compiles under the GIL, so this takes processes.
    pool = ProcessPoolExecutor(min(jobs, len(numbers)), get_context("spawn"))
    try:
        for future in as_completed([pool.submit(catalogue.load, number) for number in numbers]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def main() -> None:
    """Read the command line, and do what it says."""
    parser = argparse.ArgumentParser("python -m nx_cyclehom", description="Tools of nx-cyclehom.")
    command = parser.add_subparsers(dest="command", required=True).add_parser(
        "compile", help="compile every kernel ahead of time", description=DESCRIPTION
    )
    command.add_argument(
        "--jobs", type=int, default=threads.cores(), help="processes to use (default: %(default)s)"
    )
    jobs = parser.parse_args().jobs
    if jobs < 1:
        command.error(f"--jobs must be at least 1, not {jobs}")
    if jit.disabled():
        sys.exit("NUMBA_DISABLE_JIT is set, so nothing can be compiled")
    if missing := catalogue.missing():
        if not cache.writable():
            sys.exit(
                f"cannot write to {cache.folders()[0]}; set NUMBA_CACHE_DIR to a folder that can"
            )
        _show(0, len(missing))
        for done, _ in enumerate(_compile(missing, jobs), 1):
            _show(done, len(missing))
    if left := catalogue.missing():
        sys.exit(
            f"{len(left)} kernels could not be stored in {cache.folders()[0]}; is the disk full?"
        )
    print(f"All {len(catalogue.everything())} kernels are compiled.")


if __name__ == "__main__":
    main()
