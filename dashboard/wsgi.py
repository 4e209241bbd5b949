"""The WSGI entry point: `dashboard.wsgi:server`."""

from dashboard.app import create_app
from dashboard.settings import start_logging

start_logging()
server = create_app().server
