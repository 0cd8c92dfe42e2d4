"""JFLAP's files: those of versions 6.4 to 8 are read, and those of version 7 are written."""
