"""Two unlike formulations of unit commitment, on data in the JSON layout of pglib-uc."""

from itertools import pairwise

import numpy as np
import pyomo.environ as pyo


def three_binaries(data):
    """On, start and stop; output above the minimum as a mix of the cost curve's corners."""
    units, hours = data["thermal_generators"], range(data["time_periods"])
    model = _with_renewables(data)
    model.on, model.start, model.stop = (
        pyo.Var(list(units), hours, domain=pyo.Binary) for _ in range(3)
    )
    model.above, model.spare = (pyo.Var(list(units), hours, bounds=(0, None)) for _ in range(2))
    model.fuel = pyo.Var(list(units), hours)
    model.mix = pyo.Var(_members(units, "piecewise_production", hours), bounds=(0, 1))
    model.warmth = pyo.Var(_members(units, "startup", hours), domain=pyo.Binary)
    rows, costs = _Rows(model), []
    for g, unit in units.items():
        _add_switching(model, rows, g, unit, hours)
        _add_mixed_output(model, rows, g, unit, hours)
        idle = unit["piecewise_production"][0]["cost"]
        costs += [model.fuel[g, t] + idle * model.on[g, t] for t in hours]
        for k, kind in enumerate(unit["startup"]):
            costs += [kind["cost"] * model.warmth[g, k, t] for t in hours]
    for t in hours:
        made = (model.above[g, t] + _least(unit) * model.on[g, t] for g, unit in units.items())
        rows.add("load_met", (t,), sum(made) + _renewable(model, data, t) == data["demand"][t])
        rows.add("reserve", (t,), sum(model.spare[g, t] for g in units) >= data["reserves"][t])
    model.cost = pyo.Objective(expr=pyo.quicksum(costs))
    return model


def _add_switching(model, rows, g, unit, hours):
    on, start, stop = model.on, model.start, model.stop
    up, down = (min(unit[f"time_{way}_minimum"], len(hours)) for way in ("up", "down"))
    for t in hours:
        before = on[g, t - 1] if t else unit["unit_on_t0"]
        rows.add("switching", (g, t), on[g, t] - before == start[g, t] - stop[g, t])
        if (state := _forced_state(unit, t)) is not None:
            rows.add("forced", (g, t), on[g, t] == state)
        if t >= up - 1:
            rows.add("stays_on", (g, t), sum(start[g, t - k] for k in range(up)) <= on[g, t])
        if t >= down - 1:
            rows.add("stays_off", (g, t), sum(stop[g, t - k] for k in range(down)) <= 1 - on[g, t])
        kinds = (model.warmth[g, k, t] for k in range(len(unit["startup"])))
        rows.add("one_warmth", (g, t), sum(kinds) == start[g, t])
        for k, (kind, colder) in enumerate(pairwise(unit["startup"])):
            if t >= colder["lag"] - 1:
                stops = sum(stop[g, t - lag] for lag in range(kind["lag"], colder["lag"]))
                rows.add("still_warm", (g, k, t), model.warmth[g, k, t] <= stops)
            elif t + unit["time_down_t0"] >= colder["lag"]:
                rows.add("still_warm", (g, k, t), model.warmth[g, k, t] == 0)


def _add_mixed_output(model, rows, g, unit, hours):
    most, corners = unit["power_output_maximum"], unit["piecewise_production"]
    width = most - _least(unit)
    first = unit["unit_on_t0"] * (unit["power_output_t0"] - _least(unit))
    lost = [max(0, most - unit[f"ramp_{way}_limit"]) for way in ("startup", "shutdown")]
    if first > width - lost[1]:
        rows.add("no_early_stop", (g,), model.stop[g, 0] == 0)
    for t in hours:
        above, room = model.above[g, t], width * model.on[g, t]
        top, before = above + model.spare[g, t], model.above[g, t - 1] if t else first
        rows.add("room_at_start", (g, t), top <= room - lost[0] * model.start[g, t])
        if t + 1 in hours:
            rows.add("room_at_stop", (g, t), top <= room - lost[1] * model.stop[g, t + 1])
        rows.add("ramp_up", (g, t), top - before <= unit["ramp_up_limit"])
        rows.add("ramp_down", (g, t), before - above <= unit["ramp_down_limit"])
        mix = [model.mix[g, k, t] for k in range(len(corners))]
        rows.add("whole_mix", (g, t), sum(mix) == model.on[g, t])
        for name, key, total in ("output", "mw", above), ("fuel_used", "cost", model.fuel[g, t]):
            terms = ((c[key] - corners[0][key]) * w for c, w in zip(corners, mix, strict=True))
            rows.add(name, (g, t), total == sum(terms))


def one_binary(data):
    """The textbook's: one binary an hour, whole outputs, and costs as the highest of some lines."""
    units, hours = data["thermal_generators"], range(data["time_periods"])
    model = _with_renewables(data)
    model.on = pyo.Var(list(units), hours, domain=pyo.Binary)
    model.output, model.available, model.heating = (
        pyo.Var(list(units), hours, bounds=(0, None)) for _ in range(3)
    )
    model.fuel = pyo.Var(list(units), hours)
    rows = _Rows(model)
    for g, unit in units.items():
        _add_runs(model, rows, g, unit, hours)
        _add_whole_output(model, rows, g, unit, hours)
    for t in hours:
        load = data["demand"][t] - _renewable(model, data, t)
        rows.add("load_met", (t,), sum(model.output[g, t] for g in units) == load)
        available = sum(model.available[g, t] for g in units)
        rows.add("reserve", (t,), available >= load + data["reserves"][t])
    model.cost = pyo.Objective(expr=pyo.quicksum([*model.fuel.values(), *model.heating.values()]))
    return model


def _add_runs(model, rows, g, unit, hours):
    def on(t):
        return model.on[g, t] if t >= 0 else int(unit["unit_on_t0"] or -t > unit["time_down_t0"])

    for t in hours:
        if (state := _forced_state(unit, t)) is not None:
            on(t).fix(state)
        rise = on(t) - on(t - 1)
        if len(up := hours[t : t + unit["time_up_minimum"]]) > 1:
            rows.add("stays_on", (g, t), sum(map(on, up)) >= len(up) * rise)
        if len(down := hours[t : t + unit["time_down_minimum"]]) > 1:
            rows.add("stays_off", (g, t), sum(1 - on(s) for s in down) >= -len(down) * rise)
        for k, kind in enumerate(unit["startup"]):
            recent = sum(on(t - lag) for lag in range(1, 1 + (kind["lag"] if k else 1)))
            rows.add("heated", (g, k, t), model.heating[g, t] >= kind["cost"] * (on(t) - recent))


def _add_whole_output(model, rows, g, unit, hours):
    least, most = _least(unit), unit["power_output_maximum"]
    rise, fall = unit["ramp_up_limit"], unit["ramp_down_limit"]
    first = min(most, unit["ramp_startup_limit"], least + rise)
    last = min(most, unit["ramp_shutdown_limit"], least + fall)
    corners = unit["piecewise_production"]
    for t in hours:
        on, output, available = model.on[g, t], model.output[g, t], model.available[g, t]
        was_on = model.on[g, t - 1] if t else unit["unit_on_t0"]
        before = model.output[g, t - 1] if t else unit["power_output_t0"]
        rows.add("floor", (g, t), output >= least * on)
        rows.add("within_reach", (g, t), output <= available)
        rows.add("ceiling", (g, t), available <= most * on)
        climb = rise * was_on + first * (on - was_on) + most * (1 - on)
        rows.add("ramp_up", (g, t), available <= before + climb)
        drop = fall * on + last * (was_on - on) + most * (1 - was_on)
        rows.add("ramp_down", (g, t), before - output <= drop)
        if t + 1 in hours:
            stays = model.on[g, t + 1]
            rows.add("before_stop", (g, t), available <= most * stays + last * (on - stays))
        for k, (low, high) in enumerate(list(pairwise(corners)) or [corners * 2]):
            slope = (high["cost"] - low["cost"]) / (high["mw"] - low["mw"] or 1)
            line = low["cost"] * on + slope * (output - low["mw"] * on)
            rows.add("burnt", (g, k, t), model.fuel[g, t] >= line)


class _Rows:
    """Adds rows to Constraints, each of which it declares when its name first comes."""

    def __init__(self, model):
        self._model, self._families = model, {}

    def add(self, name, index, row):
        if name not in self._families:
            self._families[name] = pyo.Constraint(pyo.Any)
            self._model.add_component(name, self._families[name])
        self._families[name][index] = row


def _with_renewables(data):
    model, plants = pyo.ConcreteModel("unit commitment"), data["renewable_generators"]

    def limits(_, plant, t):
        return tuple(plants[plant][f"power_output_{end}"][t] for end in ("minimum", "maximum"))

    model.renewable = pyo.Var(list(plants), range(data["time_periods"]), bounds=limits)
    return model


def _renewable(model, data, t):
    return sum(model.renewable[plant, t] for plant in data["renewable_generators"])


def _members(units, key, hours):
    return [(g, k, t) for g, unit in units.items() for k in range(len(unit[key])) for t in hours]


def _least(unit):
    return unit["power_output_minimum"]


def _forced_state(unit, t):
    way = "up" if unit["unit_on_t0"] else "down"
    if t < unit[f"time_{way}_minimum"] - unit[f"time_{way}_t0"]:
        return unit["unit_on_t0"]
    return 1 if unit["must_run"] else None


def random_fleet(rng, units, hours):
    """Some units must run, have one output only, or have minimum times past the horizon."""
    fleet = {f"unit{g}": _random_unit(rng, hours) for g in range(units)}
    capacity = sum(unit["power_output_maximum"] for unit in fleet.values())
    return {
        "time_periods": hours,
        "thermal_generators": fleet,
        "renewable_generators": {
            "wind": {"power_output_minimum": [0] * hours, "power_output_maximum": [9] * hours}
        },
        "demand": (capacity * rng.uniform(0.45, 0.6, hours)).round().tolist(),
        "reserves": [round(0.03 * capacity)] * hours,
    }


def _random_unit(rng, hours):
    least, width = float(rng.choice([5, 12.5, 40])), float(rng.choice([1, 20, 33.3, 90]))
    up, down = (int(rng.choice([1, 1, 2, 3, hours + 2])) for _ in range(2))
    outputs = least + width * np.linspace(0, 1, rng.integers(2, 6))
    slopes = np.sort(rng.uniform(10, 30, len(outputs)))
    costs = 100 + np.cumsum(slopes * np.diff(outputs, prepend=0))
    lags = down + np.append(0, np.cumsum(rng.integers(1, 4, rng.integers(3))))
    is_on, since = bool(rng.random() < 0.7), int(rng.choice([1, 2, 50]))
    return {
        "must_run": is_on and rng.random() < 0.15,
        "power_output_minimum": least,
        "power_output_maximum": least + width,
        "ramp_up_limit": width * rng.choice([0.3, 0.55, 2.5]),
        "ramp_down_limit": width * rng.choice([0.3, 0.45, 2.5]),
        "ramp_startup_limit": least + width * rng.choice([0, 0.2, 1]),
        "ramp_shutdown_limit": least + width * rng.choice([0, 0.2, 1]),
        "time_up_minimum": up,
        "time_down_minimum": down,
        "unit_on_t0": int(is_on),
        "power_output_t0": is_on * (least + width * rng.choice([0, 0.5])),
        "time_up_t0": since * is_on,
        "time_down_t0": since * (not is_on),
        "startup": [{"lag": int(lag), "cost": 40.0 * (k + 1)} for k, lag in enumerate(lags)],
        "piecewise_production": [
            {"mw": float(mw), "cost": float(cost)} for mw, cost in zip(outputs, costs, strict=True)
        ],
    }
