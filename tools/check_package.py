"""Builds the wheel, installs it into a clean environment outside the checkout, and runs it.

With --git it installs from the checkout's git URL instead, and so takes what is committed.
"""

import argparse
import re
import signal
import subprocess
import sys
import tempfile
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMANDS = (
    "--version",
    "run merge --out heat",
    "analyze heat/air.pcap --out air",
    "scenarios own-controller --out study",
    "run study/own-controller.toml --set duration=2s --set radio.latency=20ms",
)


def install(folder: Path, from_git: bool) -> Path:
    venv.create(folder / "environment", with_pip=True)
    pip = [str(folder / "environment/bin/python"), "-m", "pip", "--quiet"]
    source = f"git+{ROOT.as_uri()}"
    if not from_git:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", str(folder), str(ROOT)], check=True)
        source = str(next(folder.glob("cooperative-*.whl")))
    subprocess.run([*pip, "install", "--no-compile", source], check=True)
    return folder / "environment/bin/coop"


def check_hmi(coop: Path, folder: Path) -> None:
    recording = ROOT / "tests/stored/1/drive.mcap"
    command = [str(coop), "replay", str(recording), "--hmi", "--listen", "0", "--speed", "0.01"]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as replay:
        try:
            said = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in replay.stdout or ())
            address = next(filter(None, said), None)
            if address is None:
                raise RuntimeError("the HMI did not say where it listens")
            fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
            assets = re.findall(r'"(/assets/[^"]+)"', fetch(address[0], timeout=30).read().decode())
            if not assets or not all(fetch(address[0] + asset, timeout=30).read() for asset in assets):
                raise RuntimeError("the HMI's page lacks its scripts or styles")
        finally:
            replay.send_signal(signal.SIGINT)
            replay.communicate(timeout=60)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--git", action="store_true")
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would pass on ignoring it
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        coop = install(folder, parser.parse_args().git)
        for command in COMMANDS:
            subprocess.run([str(coop), *command.split()], cwd=folder, check=True)
        check_hmi(coop, folder)
    print("The package installs and runs.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
