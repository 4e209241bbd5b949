"""A plan as files. The page and the command line write them with the same functions."""

CREDIT = "Map data © OpenStreetMap contributors, ODbL 1.0 (openstreetmap.org/copyright)."
METHOD = "Method after Campaña & Inga (2023), World Electric Vehicle Journal 14(4):104, doi:10.3390/wevj14040104."
