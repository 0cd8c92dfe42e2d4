"""The constructions of a first course, each with its steps shown."""
