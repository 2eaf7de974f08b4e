"""Writes every generated file anew: `python -m tools.generate`. A test fails for each that is out of date."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def run(tool: str) -> bytes:
    return subprocess.check_output([sys.executable, "-m", f"tools.{tool}"], cwd=ROOT)


def main() -> None:
    for tool in ("write_reference", "write_schemas"):
        run(tool)
    (ROOT / "tests" / "public_api.txt").write_bytes(run("list_api"))


if __name__ == "__main__":
    main()
