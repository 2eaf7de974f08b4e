"""Runs every benchmark, one after the other, with its peer. Keep the machine quiet meanwhile.

The peers from PyPI are installed under `out/peers`; tshark must be on the path. Exits with 1 if a target is
missed.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SCAN = ROOT.parent / "shared/data/lidar/kitti_seq00/000000.bin"
BENCHMARKS = ("receive", "analyze", "step", "heat", "following", "maneuvers", "teammate", "convoy")
PEERS = {"receive": ["v2xflexstack"], "following": ["eclipse-sumo", "libsumo"]}


def arguments(name: str) -> list[str]:
    if name not in PEERS:
        return [str(SCAN)] if name == "maneuvers" else []
    folder = ROOT / "out/peers" / name
    if not folder.is_dir():
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--target", str(folder), *PEERS[name]]
        subprocess.run(install, check=True)
    return ["--peer", str(folder)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"only these, of: {', '.join(BENCHMARKS)}")
    names = parser.parse_args().names or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()}; choose from {', '.join(BENCHMARKS)}")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    missed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        script = ROOT / "tools" / f"benchmark_{name}.py"
        if subprocess.run([sys.executable, str(script), *arguments(name)], check=False).returncode:
            missed.append(name)
    print(f"\nMissed or not run: {', '.join(missed)}" if missed else "\nEvery target is met.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
