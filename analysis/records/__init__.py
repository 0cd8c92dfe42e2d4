"""Records of single molecules: their files, and their likelihood under a machine."""
