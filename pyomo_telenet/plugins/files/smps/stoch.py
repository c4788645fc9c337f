"""The .sto file: scenarios one by one, or independent distributions whose product they are."""

import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

from pyomo_telenet.plugins.files.mps.records import number_of
from pyomo_telenet.plugins.files.parsing.diagnostics import LineError
from pyomo_telenet.plugins.files.smps.elements import RULES, Changes, Element, Elements
from pyomo_telenet.plugins.files.smps.lines import Line, lines_of
from pyomo_telenet.plugins.scenarios.probabilities import normalised

MAX_SCENARIOS = 100_000
MAX_SIZE = 20_000_000  # variables, rows and entries of the extensive form, in all
ROOT = "ROOT"


class Scenario(NamedTuple):
    """Those with the same node at a stage have the same data up to it."""

    name: str
    probability: float
    nodes: tuple[object, ...]
    changes: Changes


@dataclass
class _Distribution:
    """Of one element, or of a block of them. Each outcome has a probability."""

    title: str
    line: int
    stage: int
    outcomes: list[tuple[float, Changes]] = field(default_factory=list)


def read_scenarios(text: str, elements: Elements, path: object) -> list[Scenario]:
    sections: list[list[Line]] = []
    for line in lines_of(text, ["STOCH", "NAME"], ["SCENARIOS", "INDEP", "BLOCKS"]):
        if line.is_header:
            sections.append([])
        sections[-1].append(line)
    listed, independent = _Listed(elements), _Independent(elements)
    for header, *lines in sections:
        if (header.words[0] == "SCENARIOS") != (sections[0][0].words[0] == "SCENARIOS"):
            raise LineError(header.number, "SCENARIOS cannot be mixed with INDEP or BLOCKS")
        readers = {
            "SCENARIOS": listed.read,
            "INDEP": independent.read,
            "BLOCKS": independent.read_block,
        }
        rule, independent.block = _rule(header), None
        for line in lines:
            readers[header.words[0]](line._replace(words=elements.completed(line.words)), rule)
    if not (listed.scenarios or independent.distributions):
        raise LineError(
            text.rstrip().count("\n") + 1, "the file has no scenario and no distribution"
        )
    return listed.finish(path) if listed.scenarios else independent.product(path)


def _rule(header: Line) -> str:
    for word in header.words[1:]:
        if word not in ("DISCRETE", *RULES) and not (
            header.words[0] == "SCENARIOS" and word.isdigit()
        ):
            cause = f"the distribution {word:.60} is not supported"
            raise LineError(header.number, cause, " Give a DISCRETE sample of it.")
    return next((word for word in header.words if word in RULES), "REPLACE")


def _probability(word: str, kind: str, name: str, line: int) -> float:
    if not 0 <= (value := number_of(word, f"probability of the {kind}", name, line)) < math.inf:
        raise LineError(
            line,
            f"the {kind} {name!r:.80} has the probability {word:.40}, which is not from 0 to 1",
        )
    return value


def _normalised(probabilities: list[float], subject: str, path: object, line: int) -> list[float]:
    try:
        return normalised(probabilities, subject, f"{path}, line {line}")
    except ValueError as cause:
        raise LineError(line, str(cause)) from None


def _merge(changes: Changes, given: set[Element], new: Changes, line: int) -> None:
    for element, value in new.items():
        if element in given and changes[element] != value:
            raise LineError(line, "this entry has a second value")
        given.add(element)
        changes[element] = value


def _check_size(elements: Elements, nodes: list[int], line: int) -> None:
    """`nodes` are those of each stage."""
    program, periods = elements.core.named.program, elements.periods
    size = sum(
        count
        * int((periods.of_column == k).sum() + (1 + program.row_lengths)[periods.of_row == k].sum())
        for k, count in enumerate(nodes)
    )
    if size > MAX_SIZE:
        cause = f"its {nodes[-1]:,} scenarios have {size:,} variables, rows and entries in all"
        raise LineError(line, f"{cause}, and the limit is {MAX_SIZE:,}", " Give a sample of them.")


class _Listed:
    """A scenario is its parent up to the stage at which it branches off, and inherits its data."""

    def __init__(self, elements: Elements) -> None:
        self._elements, self._count = elements, len(elements.periods.numbers)
        self._core = Scenario(ROOT, 0.0, (None,) * self._count, {})
        self.scenarios: dict[str, Scenario] = {}
        self._given: set[Element] = set()
        self._first_line = self._stage = 0

    def read(self, line: Line, rule: str) -> None:
        number, words, _ = line
        if self._elements.is_keyword(words, "SC"):
            self._begin(line)
            return
        if not self.scenarios:
            raise LineError(number, "an SC line must come before the entries")
        scenario = next(reversed(self.scenarios.values()))
        new = self._elements.read(words, rule, number)
        for element, value in new.items():
            if element.stage == 0 and len(self.scenarios) == 1 and self._stage == 0:
                self._core.changes[element] = value
            elif element.stage < max(1, self._stage) and value != scenario.changes.get(
                element, self._elements.original(element)
            ):
                stage = self._elements.periods.name(element.stage)
                cause = (
                    f"the scenario {scenario.name!r:.80} changes the stage {stage}, which it shares"
                )
                raise LineError(number, cause)
        _merge(scenario.changes, self._given, new, number)

    def finish(self, path: object) -> list[Scenario]:
        scenarios = list(self.scenarios.values())
        nodes = [len({each.nodes[k] for each in scenarios}) for k in range(self._count)]
        _check_size(self._elements, nodes, self._first_line)
        given = [each.probability for each in scenarios]
        shares = _normalised(given, f"the {len(given)} scenarios", path, self._first_line)
        return [each._replace(probability=p) for each, p in zip(scenarios, shares, strict=True)]

    def _begin(self, line: Line) -> None:
        number, words, _ = line
        if len(words) == 4 and self._count == 2:
            words = [*words, self._elements.periods.name(1)]
        if len(words) != 5:
            raise LineError(number, "an SC line has a name, a parent, a probability and a stage")
        name, parent_name = words[1].strip("'"), words[2].strip("'")
        if name in self.scenarios:
            raise LineError(number, f"the scenario {name!r:.80} is named twice")
        parent = self.scenarios.get(
            parent_name, self._core if parent_name.upper() == ROOT else None
        )
        if parent is None:
            raise LineError(
                number, f"the parent {parent_name!r:.80} is neither ROOT nor an earlier scenario"
            )
        probability = _probability(words[3], "scenario", name, number)
        self._stage, self._given = self._elements.periods.stage(words[4], number), set()
        shared = parent.nodes[: max(1, self._stage)]
        nodes = (*shared, *[name] * (self._count - len(shared)))
        self.scenarios[name] = Scenario(name, probability, nodes, dict(parent.changes))
        self._first_line = self._first_line or number


class _Independent:
    """The later outcomes of a block give only what differs from its first."""

    def __init__(self, elements: Elements) -> None:
        self._elements = elements
        self.distributions: dict[object, _Distribution] = {}
        self.block: _Distribution | None = None
        self._owners: dict[Element, _Distribution] = {}
        self._given: set[Element] = set()

    def read(self, line: Line, rule: str) -> None:
        """An entry, perhaps its stage, and its probability."""
        (number, words, _), width = line, self._elements.width(line.words)
        if len(words) - width not in (1, 2):
            raise LineError(
                number, "a line of INDEP is a variable, a row, a value, a stage and a probability"
            )
        title = " ".join(words[: width - 1])
        changes = self._elements.read(words[:width], rule, number)
        probability = _probability(words[-1], "entry", title, number)
        if changes:
            stage = next(iter(changes)).stage
            if len(words) > width + 1:
                stage = self._elements.periods.stage(words[width], number)
            distribution = self._distribution(
                tuple(changes), _Distribution(title, number, stage), number
            )
            distribution.outcomes.append((probability, changes))
            self._claim(distribution, changes, number)

    def read_block(self, line: Line, rule: str) -> None:
        number, words, _ = line
        if self._elements.is_keyword(words, "BL"):
            if len(words) == 3 and len(self._elements.periods.numbers) == 2:
                words = [*words[:2], self._elements.periods.name(1), words[2]]
            if len(words) != 4:
                raise LineError(number, "a BL line has a name, a stage and a probability")
            new = _Distribution(words[1], number, self._elements.periods.stage(words[2], number))
            block = self.block = self._distribution(words[1], new, number)
            first, self._given = block.outcomes[0][1] if block.outcomes else {}, set()
            block.outcomes.append((_probability(words[3], "block", words[1], number), dict(first)))
        elif self.block is None:
            raise LineError(number, "a BL line must come before the entries")
        else:
            changes = self._elements.read(words, rule, number)
            self._claim(self.block, changes, number)
            _merge(self.block.outcomes[-1][1], self._given, changes, number)

    def product(self, path: object) -> list[Scenario]:
        """It is refused before it is built, if it is too large."""
        stages, count = range(len(self._elements.periods.numbers)), 1
        distributions = sorted(self.distributions.values(), key=lambda each: each.stage)
        for each in distributions:
            if (count := count * len(each.outcomes)) > MAX_SCENARIOS:
                power = sum(math.log10(len(other.outcomes)) for other in distributions)
                total = f"{round(10**power):,}" if power < 12 else f"about 1e{power:.0f}"
                cause = (
                    f"the distributions make {total} scenarios, and the limit is {MAX_SCENARIOS:,}"
                )
                raise LineError(each.line, cause, " Give a sample of them, under SCENARIOS.")
        known = [sum(each.stage <= stage for each in distributions) for stage in stages]
        nodes = [math.prod(len(each.outcomes) for each in distributions[:k]) for k in known]
        _check_size(self._elements, nodes, distributions[0].line)
        odds = [
            _normalised([p for p, _ in each.outcomes], repr(each.title[:80]), path, each.line)
            for each in distributions
        ]
        scenarios = []
        for number, picks in enumerate(itertools.product(*(range(len(each)) for each in odds)), 1):
            changes: Changes = {}
            for each, pick in zip(distributions, picks, strict=True):
                changes |= each.outcomes[pick][1]
            probability = math.prod(each[pick] for each, pick in zip(odds, picks, strict=True))
            scenarios.append(
                Scenario(f"S{number}", probability, tuple(picks[:k] for k in known), changes)
            )
        return scenarios

    def _distribution(self, key: object, new: _Distribution, line: int) -> _Distribution:
        known = self.distributions.setdefault(key, new)
        if known.stage != new.stage:
            raise LineError(line, f"{new.title!r:.80} has another stage than on line {known.line}")
        if not new.stage and known is not new:
            raise LineError(
                line, f"{new.title!r:.80} is of the first stage, which cannot be random"
            )
        return known

    def _claim(self, distribution: _Distribution, changes: Changes, line: int) -> None:
        for element in changes:
            if (owner := self._owners.setdefault(element, distribution)) is not distribution:
                raise LineError(
                    line, f"this entry already has a distribution, on line {owner.line}"
                )
            if element.stage < distribution.stage:
                needed, known = map(
                    self._elements.periods.name, (element.stage, distribution.stage)
                )
                raise LineError(
                    line, f"this entry is needed in {needed}, but not known until {known}"
                )
