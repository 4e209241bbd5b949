"""Everything that comes from outside: map data, the drawn area and planners' files."""
