"""A thermal unit: on or off in each period, with minimum times, ramps, start-up costs and reserve.

The kernel solves a relaxation of the block, and then checks its point against every row. A point
that passes is optimal. If it fails, the block goes to a general solver. So a row that the kernel
does not understand can cost time, but never makes a bound wrong.

| Module | Job |
|---|---|
| `rows` | Tell the variables of the logic from the quantities, and classify the rows |
| `periods` | Group the quantities into periods, find each one's binary, and put them in order |
| `roles` | What each variable and row does within its period |
| `unit` | All that as tables |
| `contexts_loop` | Propagate each way to be on or off in a period, once for the run |
| `dispatch_loop` | A period's cost, as a convex function of its output |
| `commitment_loop` | The dynamic program over runs of periods |
"""
