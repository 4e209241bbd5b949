"""Background work: each job is a process of its own, started here or by a Celery worker."""
