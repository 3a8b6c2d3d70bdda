"""How far a study's results can be trusted: one analysis a module, and `analyse` to run them."""
