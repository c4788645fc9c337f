"""Networks and plans in files. Every form of the five tables goes through `validation`."""
