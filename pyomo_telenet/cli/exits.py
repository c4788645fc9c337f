"""The command's exit codes."""

from enum import IntEnum


class Exit(IntEnum):
    answer = 0
    no_answer = 1
    bad_input = 2
    interrupted = 130
