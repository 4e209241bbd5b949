"""The page, its server and the command line."""

import mimetypes
import os
import sys

from core.runtime.released import ReleasedModules

# Jobs already fill the cores; BLAS threads that spin beside them only slow everyone down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Many Windows registries call scripts plain text, which browsers then refuse to run.
for _suffix, _type in ((".js", "text/javascript"), (".mjs", "text/javascript"), (".css", "text/css")):
    mimetypes.add_type(_type, _suffix)

_RELEASED_MODULES = {"dashboard.app": ["dashboard.server.app"], "dashboard.links": ["dashboard.storage.links"]}
sys.meta_path.append(ReleasedModules(_RELEASED_MODULES))
