"""Bound the cost of every plan, by relaxing flow balance."""
