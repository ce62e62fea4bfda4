"""Fails unless gcov saw each entry of each kernel run, and each variant of a fused function."""

import json
import re
import subprocess
import sys
from pathlib import Path

# How Cython names the body of a Python function, and that of a C function for one fused type.
OURS = re.compile(r"__pyx_(?:fuse_\w+?__pyx_f|pf)_\d+nx_cyclehom_\d+kernels_\w+")
# Cython writes these for each public field and each record.
GENERATED = ("__get__", "__set__", "__del__", "__repr__")

entered: dict[tuple[str, str], int] = {}
for notes in Path("build").rglob("*.gcno"):
    command = ["gcov", "--json-format", "--stdout", notes]
    for file in json.loads(subprocess.run(command, check=True, capture_output=True).stdout)[
        "files"
    ]:
        for function in file["functions"]:
            name = OURS.search(function["demangled_name"].partition("(")[0])
            if name and not name[0].endswith(GENERATED):
                entered[str(notes), name[0]] = function["execution_count"]

missed = [f"{name} in {notes}" for (notes, name), count in entered.items() if not count]
if missed or not entered:
    sys.exit("\n".join([f"of {len(entered)} functions, no test reaches:", *missed]))
print(f"The tests reach all {len(entered)} entries and variants of the kernels.")
