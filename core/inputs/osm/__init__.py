"""OpenStreetMap data, from extracts and from Overpass."""
