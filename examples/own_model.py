"""Decompose a model of your own: workshops that share a supply of steel."""

import pyomo.environ as pyo

import pyomo_telenet as tn

PROFIT = {"gate": 31, "railing": 19, "stair": 54}
STEEL = {"gate": 5, "railing": 3, "stair": 8}
HOURS = {"gate": 6, "railing": 4, "stair": 13}
HOURS_OPEN = {"east": 40, "west": 35, "harbour": 27}


def workshop(block: pyo.Block, name: str) -> None:
    block.make = pyo.Var(list(PROFIT), domain=pyo.NonNegativeIntegers)
    block.time = pyo.Constraint(
        expr=sum(HOURS[item] * block.make[item] for item in PROFIT) <= HOURS_OPEN[name]
    )


model = pyo.ConcreteModel()
model.workshop = pyo.Block(list(HOURS_OPEN), rule=workshop)
made = {item: sum(model.workshop[:].make[item]) for item in PROFIT}
model.steel = pyo.Constraint(expr=sum(STEEL[item] * made[item] for item in PROFIT) <= 72)
model.profit = pyo.Objective(
    expr=sum(PROFIT[item] * made[item] for item in PROFIT), sense=pyo.maximize
)

result = tn.solve(model, coupling=model.steel, tee=True)
print(f"Profit {result.objective:g}, and at most {result.bound:g} is possible.")
print(f"A unit of steel is worth {result.multipliers[model.steel]:.2f}.")
