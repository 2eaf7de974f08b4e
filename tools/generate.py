"""Writes every generated file anew: `python -m tools.generate`. A test fails for each that is out of date."""

import runpy
from pathlib import Path

from tools import list_api


def main() -> None:
    for tool in ("write_reference", "write_schemas", "draw_protocols"):
        runpy.run_module(f"tools.{tool}", run_name="__main__")
    pinned = Path(__file__).parents[1] / "tests" / "public_api.txt"
    pinned.write_text("\n".join(list_api.listing()) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
