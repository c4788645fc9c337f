"""The `telenet` command."""
