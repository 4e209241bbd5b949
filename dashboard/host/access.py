"""Where the server is and who may use it. These settings load quickly, as the first page needs them."""

import os
from dataclasses import dataclass, field

from core.runtime.environment import env_text


@dataclass(frozen=True, kw_only=True)
class Access:
    """Defaults come from the environment."""

    password: str = field(default_factory=lambda: os.environ.get("CHARGEPLAN_PASSWORD", ""), repr=False)
    path_prefix: str = field(default_factory=lambda: env_text("CHARGEPLAN_PATH_PREFIX"))

    @property
    def base_path(self) -> str:
        """With a slash at both ends."""
        return f"/{self.path_prefix.strip('/')}/".replace("//", "/")
