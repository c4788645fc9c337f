"""RHS, RANGES and BOUNDS may each hold several named sets, of which a model uses one."""

from pyomo_telenet.plugins.files.parsing.diagnostics import Ambiguities


class FirstSets:
    """The name of the first set in each section, which is the one that is read."""

    def __init__(self, ambiguities: Ambiguities) -> None:
        self._ambiguities = ambiguities
        self.names: dict[str, str] = {}

    def includes(self, section: str, name: str, line: int) -> bool:
        first = self.names.setdefault(section, name)
        if name != first:
            reading = (
                f"only the first {section} set, {first!r:.80}, is read, and {name!r:.80} is left "
                "out. Some solvers merge the sets."
            )
            self._ambiguities.add(f"{section} sets", line, reading)
        return name == first
