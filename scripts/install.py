"""Install the locked versions into .venv, then start the dry run.

    python3 scripts/install.py [--no-demo] [OPTIONS OF bci demo]

Any Python from 3.8 runs this. uv finds a Python that PsychoPy supports, or fetches one.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHONS = ">=3.11,<3.13"


def program(environment: Path, name: str) -> Path:
    return environment / "Scripts" / f"{name}.exe" if os.name == "nt" else environment / "bin" / name


def step(command: list[object], remedy: str) -> None:
    if subprocess.run([str(part) for part in command], cwd=ROOT).returncode:
        sys.exit(f"Error: the set-up stopped at the message above. {remedy}")


def find_uv(scratch: Path) -> str | Path:
    found = shutil.which("uv")
    if found and subprocess.run([found, "--version"], capture_output=True).returncode == 0:
        return found
    step([sys.executable, "-m", "venv", scratch], "On Debian and Ubuntu, install python3-venv.")
    pip = [program(scratch, "python"), "-m", "pip", "--disable-pip-version-check"]
    step([*pip, "install", "--quiet", "uv"], "Check the network.")
    return program(scratch, "uv")


def install() -> None:
    print(f"Installing into {VENV}. It takes about a minute, and 2 GB.", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        uv, python = find_uv(Path(scratch)), program(VENV, "python")
        if not python.exists():
            step([uv, "venv", "--quiet", "--python", PYTHONS, VENV], "Install Python 3.11 or 3.12.")
        # Compiling now keeps the first session from stalling on its imports.
        options = ["--quiet", "--python", python, "--compile-bytecode"]
        step(
            [uv, "pip", "install", *options, "-r", "requirements.lock", "-e", "."],
            "Check the network and the free space, or delete .venv, and run this again.",
        )


def main() -> int:
    install()
    activate = r".venv\Scripts\activate" if os.name == "nt" else "source .venv/bin/activate"
    print(f"Installed. In a new terminal, `{activate}` gives you `bci`.", file=sys.stderr)
    if "--no-demo" in sys.argv:
        return 0
    with subprocess.Popen([str(program(VENV, "bci")), "demo", *sys.argv[1:]]) as demo:
        while True:
            try:
                return demo.wait()
            except KeyboardInterrupt:
                pass  # the dry run has it too, and is closing its recording


if __name__ == "__main__":
    sys.exit(main())
