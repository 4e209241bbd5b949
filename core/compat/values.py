"""A released base class that `core.runtime.memo` has replaced."""

from dataclasses import fields
from typing import Any, ClassVar


class LightlyPickled:
    """A dataclass that is pickled without its cached properties, but for those that are `worth_keeping`."""

    worth_keeping: ClassVar[tuple[str, ...]] = ()

    def __getstate__(self: Any) -> dict[str, Any]:
        kept = {field.name for field in fields(self)} | set(self.worth_keeping)
        return {name: value for name, value in vars(self).items() if name in kept}
