"""Runs code in a fresh interpreter."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[1]


def command(code):
    return [sys.executable, "-c", textwrap.dedent(code)]


def run(arguments, cwd=ROOT, **environment):
    """What a program prints. It must succeed."""
    done = subprocess.run(
        arguments,
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def python(code, **environment):
    return run(command(code), **environment)
