"""Chargers, queues, transformers and their prices."""
