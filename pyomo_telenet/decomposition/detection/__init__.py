"""Find out how a program that nobody has tagged might be split."""
