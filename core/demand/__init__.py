"""Traffic, and the demand for charging that it makes."""
