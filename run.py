"""Set Chargeplan up in a private environment beside this file, then run it.

python3 run.py                    open the dashboard
python3 run.py test               install what the tests need, and run them
python3 run.py test tests/model   only the model's tests; any other arguments go to pytest too
python3 run.py plan ...           any other `chargeplan` command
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
# A worker for each core takes whole files, in the order of tests/conftest.py, so a file's fixtures are made once.
IN_PARALLEL = ("--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile", "--no-loadscope-reorder")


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
    run(
        PYTHON,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--prefer-binary",
        "--editable",
        f"{ROOT}{extras}",
    )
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


def test(arguments: list[str]) -> None:
    install("[test]")
    os.chdir(ROOT)
    named = [Path(argument).as_posix() for argument in arguments if argument.startswith("tests")]
    if not named or not all(name.startswith("tests/model") for name in named):
        install_browser_and_redis()
    # Compile the solvers once, or every worker and server would. If that fails, the tests will say why.
    run(PYTHON, "-m", "dashboard.warmup", needed=False)
    run(PYTHON, "-m", "pytest", *IN_PARALLEL, *arguments)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Chargeplan needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        test(arguments[1:])
    else:
        install()
        is_command = arguments and not arguments[0].startswith("--")
        # With -P, a dashboard.py or core/ in the current folder is not run in place of ours.
        run(PYTHON, "-P", "-m", "dashboard", *([] if is_command else ["serve"]), *arguments)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
