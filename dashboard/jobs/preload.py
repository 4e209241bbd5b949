"""Imported once by the process that jobs fork from, so that each starts with everything loaded."""

import gc

import core.inputs.files  # noqa: F401
import dashboard.jobs.process  # noqa: F401
from dashboard.warmup import warm_up

warm_up()
gc.freeze()  # the collector would otherwise copy every shared page into each job
