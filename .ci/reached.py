"""Fails unless each function of each kernel was entered, in each variant, by gcov's counters."""

import json
import re
import subprocess
import sys
from pathlib import Path

# How Cython names the body of a C function or of a Python function, perhaps for one fused type.
OURS = re.compile(r"__pyx_(?:fuse_\w+?__pyx_)?p?f_\d+nx_cyclehom_\d+kernels_\w+")

entered: dict[tuple[str, str], int] = {}
for notes in Path("build").rglob("*.gcno"):
    command = ["gcov", "--json-format", "--stdout", notes]
    for file in json.loads(subprocess.run(command, check=True, capture_output=True).stdout)[
        "files"
    ]:
        for function in file["functions"]:
            if name := OURS.search(function["demangled_name"].partition("(")[0]):
                entered[str(notes), name[0]] = function["execution_count"]

missed = [f"{name} in {notes}" for (notes, name), count in entered.items() if not count]
if missed or not entered:
    sys.exit("\n".join([f"of {len(entered)} functions, no test reaches:", *missed]))
print(f"The tests reach all {len(entered)} compiled functions.")
