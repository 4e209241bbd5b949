"""Set Chargeplan up in a private environment beside this file, then run it.

python3 run.py            open the dashboard
python3 run.py test       install what the tests need, and run them
python3 run.py plan ...   any other `chargeplan` command
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
BIN = HOME / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / "python"
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


def run(*command: object, needed: bool = True) -> None:
    code = subprocess.call([str(part) for part in command])
    if code and needed:
        sys.exit(code)


def install(extras: str = "") -> None:
    """Once for each version of pyproject.toml."""
    version = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + str(ROOT).encode()).hexdigest()[:16]
    done = HOME / f"installed-{version}{extras}"
    if done.exists():
        return
    print("Installing Chargeplan into .venv. This takes a minute or two, once.", flush=True)
    if not shutil.which("pip", path=BIN):
        venv.create(HOME, with_pip=True)
    run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f"{ROOT}{extras}")
    done.touch()


def install_browser_and_redis() -> None:
    """From the system's packages where we can. Otherwise Playwright fetches its own Chromium."""
    missing = [] if shutil.which("redis-server") else ["redis-server"]
    has_browser = os.environ.get("CHROMIUM") or any(map(shutil.which, BROWSERS))
    if shutil.which("apt-get") and (os.geteuid() == 0 or shutil.which("sudo")):
        # Ubuntu's chromium package is only a pointer to a snap.
        missing += [] if has_browser or is_ubuntu() else ["chromium-headless-shell"]
        apt = ["apt-get", "-qq"] if os.geteuid() == 0 else ["sudo", "apt-get", "-qq"]
        if missing:
            run(*apt, "update", needed=False)
            run(*apt, "install", "-y", *missing, needed=False)
    elif missing and shutil.which("brew"):
        run("brew", "install", "redis", needed=False)
    if not (has_browser or any(map(shutil.which, BROWSERS))):
        run(PYTHON, "-m", "playwright", "install", *(["--with-deps"] if shutil.which("apt-get") else []), "chromium")


def is_ubuntu() -> bool:
    return "ubuntu" in Path("/etc/os-release").read_text().lower()


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Chargeplan needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("[test]")
        install_browser_and_redis()
        os.chdir(ROOT)
        run(PYTHON, "-m", "pytest", *arguments[1:])
    else:
        install()
        is_command = arguments and not arguments[0].startswith("--")
        run(PYTHON, "-m", "dashboard", *([] if is_command else ["serve"]), *arguments)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
