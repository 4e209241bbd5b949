web: gunicorn -c python:dashboard.gunicorn_conf
worker: celery -A dashboard.jobs.worker worker --loglevel=warning
