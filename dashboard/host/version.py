"""Which version of the dashboard this is, so that no page gets what another version's server made."""

from functools import cache
from pathlib import Path

from core.runtime.storage import code_version, digest

_PACKAGE = Path(__file__).parents[1]


def assets_folder() -> Path:
    """The folder of scripts and styles: inside the package once it is installed, and beside it in a checkout."""
    return _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


@cache
def dashboard_version() -> str:
    """A hash that changes with any edit to the model, the dashboard or the page's scripts."""
    files = [*sorted(_PACKAGE.rglob("*.py")), *sorted(assets_folder().rglob("*.mjs"))]
    return digest(code_version(), *(file.read_bytes() for file in files))
