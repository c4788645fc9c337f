"""SMPS: a core model in MPS, its stages in a .tim file, and its scenarios in a .sto file."""
