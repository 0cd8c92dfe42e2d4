"""Records of single molecules, apart from the tests that judge them."""
