"""Imported once by the process that jobs fork from, so that each starts with what a plan needs loaded."""

import gc

import dashboard.jobs.process  # noqa: F401
from dashboard.host.memory import give_back
from dashboard.host.version import dashboard_version
from dashboard.jobs.warmup import warm_up
from dashboard.storage.backend import backend

warm_up("priced", "count")
backend()  # imports its libraries, but connects to nothing
dashboard_version()
give_back()
gc.freeze()  # the collector would otherwise copy every shared page into each job
