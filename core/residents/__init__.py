"""Who lives in the area, who is within reach of a station, and kerbside chargers for homes without parking."""
