"""A compiled dual simplex and its branch and bound, for thousands of solves of small programs.

A general solver spends far longer on being called than such a program takes. These loops only
steer: each bound is worked out afresh from the program's own numbers, by weak duality.
"""
