"""Input files of other programs, one module a program."""
