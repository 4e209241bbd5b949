"""The WSGI entry point: `dashboard.wsgi:server`."""

from dashboard.host.logs import start_logging
from dashboard.host.memory import give_back, share_one_heap
from dashboard.server.app import create_app

start_logging()
share_one_heap()
server = create_app().server
give_back()
