"""Small random block models, with every awkward feature that a linear model can have."""

import random

import pyomo.environ as pyo


def random_block_model(seed):
    """Its rows `link` couple. Most are feasible; some are infeasible or unbounded."""
    rng = random.Random(seed)
    integer_share, open_share = rng.choice([0, 0.5, 1]), rng.choice([0, 0, 0.3, 0.7])
    model = pyo.ConcreteModel()
    model.part = pyo.Block(range(rng.randint(1, 4)))
    hidden = pyo.ComponentMap()  # a point that the rows are drawn around

    def add_row(rows, variables):
        chosen = rng.sample(variables, rng.randint(1, min(5, len(variables))))
        factors = [rng.choice([-5, -3, -2, -1, 1, 1, 2, 2.5, 4, 7]) for _ in chosen]
        body = sum(a * x for a, x in zip(factors, chosen, strict=True)) + rng.choice([0, 3])
        centre = sum(a * hidden[x] for a, x in zip(factors, chosen, strict=True))
        centre += pyo.value(body - sum(a * x for a, x in zip(factors, chosen, strict=True)))
        centre += rng.choice([-9, 0.5, 9]) if rng.random() < 0.04 else 0
        low, high = centre - rng.choice([0, 0.5, 2]), centre + rng.choice([0, 1.5, 3])
        rows.add(rng.choice([body == centre, body <= high, body >= low, (low, body, high)]))

    for part in model.part.values():
        part.x = pyo.Var(range(rng.randint(1, 4)), initialize=0)
        for x in part.x.values():
            lower = rng.choice([0, 0, -3, 1])
            upper = lower + rng.choice([1, 1, 2, 5])
            hidden[x] = rng.randint(lower, upper)
            x.domain = pyo.Integers if rng.random() < integer_share else pyo.Reals
            x.setlb(None if rng.random() < open_share / 2 else lower)
            x.setub(None if rng.random() < open_share else upper)
            if rng.random() < 0.05:
                x.fix(hidden[x])
        part.rows = pyo.ConstraintList()
        for _ in range(rng.randint(0, 2)):
            add_row(part.rows, list(part.x.values()))
    model.link = pyo.ConstraintList()
    for _ in range(rng.randint(1, 4)):
        add_row(model.link, list(hidden))

    scale = rng.choice([1e-3, 1, 1, 1, 1e5])
    model.value = pyo.Objective(
        expr=sum(scale * rng.randint(-9, 9) * x for x in hidden) + rng.choice([0, 0, 100.5]),
        sense=rng.choice([pyo.minimize, pyo.maximize]),
    )
    return model
