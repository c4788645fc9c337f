"""What travels to a worker and back: the costs that multipliers have moved, and sparse points."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_telenet.blocks.guard import BlockAnswer
from pyomo_telenet.blocks.loaded import Delivery, LoadedBlock, Order
from pyomo_telenet.blocks.solver import Loader
from pyomo_telenet.common.program import LinearProgram
from pyomo_telenet.common.sparse import changed, changes
from pyomo_telenet.workers.serving import CLOCK
from pyomo_telenet.workers.worker import Resident

Parcel = tuple[Any, ...]


def resident_block(program: LinearProgram, loaders: Resident) -> Resident:
    return Resident(_load, replace(program), loaders)  # without its cached properties


def packed(order: Order, program: LinearProgram, block: Resident) -> Parcel:
    vectors = map(changes, order[1:4], (program.cost, program.lower, program.upper))
    return block, order.number, *vectors, order.seconds, order.is_last_resort


def solve_parcels(parcels: list[Parcel], seconds: float) -> list[Parcel]:
    """In a worker. It begins no block after so many seconds, so that others can take them."""
    deadline, solved = time.perf_counter() + seconds, []
    for block, number, cost, lower, upper, *rest in parcels:
        own = block.program
        vectors = changed(own.cost, cost), changed(own.lower, lower), changed(own.upper, upper)
        answer, *facts = block.solve(Order(number, *vectors, *rest))
        point, ray = (
            None if each is None else changes(each) for each in (answer.point, answer.ray)
        )
        solved.append((point, ray, answer.bound, answer.is_final, answer.is_blind, *facts))
        if time.perf_counter() > deadline:
            break
    return solved


def unpacked(parcel: Parcel, size: int) -> Delivery:
    *vectors, bound, is_final, is_blind, seconds, failure = parcel
    point, ray = (None if each is None else changed(np.zeros(size), each) for each in vectors)
    return Delivery(BlockAnswer(point, bound, ray, is_final, is_blind), seconds, failure)


def _load(program: LinearProgram, loaders: Sequence[Loader]) -> LoadedBlock:
    return LoadedBlock(program, loaders, CLOCK)
