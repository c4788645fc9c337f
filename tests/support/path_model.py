"""The exact optimum of a small network with all its years, from a model of every path.

It shares no code with the package, and no form with its models.
"""

from collections import defaultdict
from itertools import combinations_with_replacement, pairwise

import highspy
import networkx as nx

from tests.support.ruled_networks import stages_of


def path_optimum(content):
    """The least discounted cost, or "infeasible"."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    years = sorted({row.get("year", 0) for row in content["demands"]})
    totals = defaultdict(lambda: highs.expr())  # of all that is bought or routed so far
    for year in years:
        discount = (1 + content.get("discount_rate", 0)) ** (years[0] - year)

        def add(keys, cost=0, discount=discount):
            variable = highs.addIntegral(obj=discount * cost)
            for key in keys:
                totals[key] = totals[key] + variable
            return variable

        if not _route(highs, content, year, add):
            return "infeasible"
        for number, front in enumerate(content["fronts"]):
            _equip(highs, content, number, front, totals, add)
            highs.addConstr(
                totals["pairs", number] >= front.get("min_pairs", 0) * (year == years[-1])
            )
            highs.addConstr(totals["pairs", number] <= front.get("max_pairs", 1e6))
        for duct in content["ducts"]:
            add([("cables", ends := _ends(duct))], duct["cable_cost"])
            room = duct.get("spare_singlemode", 0) + duct["cable_pairs"] * totals["cables", ends]
            highs.addConstr(totals["singlemode", ends] <= room)
            highs.addConstr(totals["multimode", ends] <= duct.get("spare_multimode", 0))
            highs.addConstr(totals["cables", ends] <= duct.get("max_cables", 1e6))
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_solved else "infeasible"


def _ends(row):
    return frozenset((row["from"], row["to"]))


def _route(highs, content, year, add):
    fronts = nx.MultiGraph()
    fronts.add_nodes_from(row["name"] for row in content["stations"])
    fronts.add_edges_from((f["from"], f["to"], k, {}) for k, f in enumerate(content["fronts"]))
    for row in content["demands"]:
        if row.get("year", 0) == year and row["systems"]:
            most = row.get("max_hops", content.get("max_hops"))
            paths = nx.all_simple_edge_paths(fronts, row["from"], row["to"], most)
            if not (routes := [add([("load", k) for *_, k in path]) for path in paths]):
                return False
            highs.addConstr(sum(routes) == row["systems"])
    return True


def _equip(highs, content, number, front, totals, add):
    (stages, fibre), prices = (
        stages_of(content, front),
        {r["name"]: r["cost"] for r in content["equipment"]},
    )
    for ducts in _fibre_ways(content, front):
        weight = content.get("fibre_weight", 0.01) * len(ducts)
        add([("pairs", number), *((fibre, duct) for duct in ducts)], weight)
    for side in "", "_to":
        below = None
        for name, size, column in stages:
            add([(number, side, name)], prices[name])
            count, spare = (
                totals[number, side, name],
                front.get(column + side, front.get(column, 0)),
            )
            highs.addConstr(totals["load", number] <= spare + size * count)
            if below:
                free = max(0, spare - below[2]) // below[1]
                highs.addConstr(below[0] <= size // below[1] * count + free)
            below = count, size, spare
        highs.addConstr(count == totals["pairs", number])


def _fibre_ways(content, front):
    ducts = nx.Graph((row["from"], row["to"]) for row in content["ducts"])
    ducts.add_nodes_from(row["name"] for row in content["stations"])
    found = nx.all_simple_paths(ducts, front["from"], front["to"])
    paths = [list(map(frozenset, pairwise(path))) for path in found]
    if not front.get("protected", content.get("protected")):
        return paths
    bridges = set(map(frozenset, nx.bridges(ducts)))
    return [a + b for a, b in combinations_with_replacement(paths, 2) if {*a} & {*b} <= bridges]
