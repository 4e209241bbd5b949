"""Imported once by the process that jobs fork from, so that each starts with everything loaded."""

import gc

import core.inputs.files  # noqa: F401
import dashboard.jobs.process  # noqa: F401
from core.runtime.storage import code_version
from dashboard.backend.settings import backend
from dashboard.jobs.warmup import warm_up

warm_up()
backend()  # imports its libraries, but connects to nothing
code_version()
gc.freeze()  # the collector would otherwise copy every shared page into each job
