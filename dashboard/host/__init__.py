"""The machine that the server runs on: its settings, memory, logs and further processes."""
