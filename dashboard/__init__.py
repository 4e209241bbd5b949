"""The page, its server and the command line."""

import mimetypes
import os

# Jobs already fill the cores; BLAS threads that spin beside them only slow everyone down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
mimetypes.add_type("text/javascript", ".mjs")  # Windows may not know it
