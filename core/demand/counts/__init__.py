"""Traffic counts: which road each is on, what they say of other roads, and how sure the estimate is."""
