"""The web server: the page, its routes, and the gate in front of them."""
