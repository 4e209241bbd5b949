"""Install from a built wheel and from a git URL, outside the checkout, and use both commands and the notebook."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def fetch(url: str) -> bytes:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60) as reply:
        return reply.read()


def use(command: Path, folder: Path) -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}/"
    env = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "REDIS_URL")}
    env |= {"CHARGEPLAN_DATA_DIR": str(folder / "data"), "CHARGEPLAN_OVERPASS_URL": url}
    subprocess.run([command, "plan", "--out", "out", "--also", "all"], cwd=folder, env=env, check=True)
    assert len((folder / "out" / "stations.csv").read_bytes().splitlines()) == 11
    with subprocess.Popen([command, "serve", "--no-browser", "--port", str(port)], cwd=folder, env=env) as server:
        try:
            for _ in range(3000):
                with suppress(OSError):
                    fetch(f"{url}healthz")
                    break
                assert server.poll() is None, "the server stopped"
                time.sleep(0.1)
            assert b"main.mjs" in fetch(url)
            assert b"Central Helsinki" in fetch(f"{url}_dash-layout")
            for asset in filter(Path.is_file, (ROOT / "assets").rglob("*")):
                assert fetch(url + asset.relative_to(ROOT).as_posix()) == asset.read_bytes(), asset
        finally:
            server.terminate()


def install_and_use(source: Path | str, folder: Path) -> None:
    """In a new environment. Byte-compiling every dependency would take longer than all the rest."""
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / "bin"
    pip = [programs / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--no-compile", source], check=True)
    use(programs / "chargeplan", folder)


def from_wheel(folder: Path) -> None:
    subprocess.run([sys.executable, "-m", "build", "--quiet", "--outdir", folder / "dist", ROOT], check=True)
    install_and_use(f"{next(folder.glob('dist/*.whl'))}[notebook]", folder)
    run_notebook(folder)


def run_notebook(folder: Path) -> None:
    """Run its code cells as one script, so that any error ends the check."""
    cells = json.loads((ROOT / "examples" / "notebook.ipynb").read_text("utf-8"))["cells"]
    script = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    env |= {"CHARGEPLAN_DATA_DIR": str(folder / "data"), "MPLBACKEND": "agg"}
    subprocess.run([folder / "env" / "bin" / "python", "-c", script], cwd=folder, env=env, check=True)


with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
    wheel = pool.submit(from_wheel, Path(scratch) / "wheel")
    git = pool.submit(install_and_use, f"git+{ROOT.as_uri()}", Path(scratch) / "git")
    wheel.result()
    git.result()
print("The wheel and the git URL both install and work.")
