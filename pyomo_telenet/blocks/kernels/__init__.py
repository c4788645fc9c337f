"""Exact, compiled algorithms for blocks of well-known shapes.

Each shape has two modules. One recognises it with numpy and packs many blocks into flat arrays. The
other, `*_loop`, has the numba code that solves them all in one call; it loads on first use.
"""
