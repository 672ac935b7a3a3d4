"""The loop without wires."""

from collections.abc import Sequence

from fsw_model.compiled import compiled
from fsw_model.messages import Inputs, Outputs
from fsw_model.parameters import Parameters
from fsw_model.records import Array
from fsw_model.state import State
from fsw_model.step import step
from gse.bench.log import Firing, Row, Tally, log_cycle, log_firing
from gse.truth.actuators import obey
from gse.truth.dynamics import advance
from gse.truth.model import Model
from gse.truth.sensors import sense
from gse.truth.state import Node, Truth


@compiled
def fly(
    world: tuple[Model, Truth, Array, Sequence[Node], Array],
    software: tuple[Parameters, State, Inputs, Outputs],
    log: tuple[Tally, Sequence[Row], Sequence[Firing]],
    first_column: int,
    cycles: int,
) -> int:
    """Returns the number of cycles run, which is fewer if a plan is asked for or the log is full."""
    model, truth, noise, nodes, scratch = world
    parameters, state, inputs, outputs = software
    tally, rows, firings = log
    for cycle in range(cycles):
        sense(model, truth, noise, first_column + cycle, inputs)
        step(parameters, state, inputs, outputs)
        log_cycle(tally, rows, truth, state, inputs, outputs)
        obey(model, truth, outputs.demand, scratch)
        log_firing(tally, firings, truth, truth.time_ns)
        advance(model, truth, nodes)
        if outputs.report.plan_requested or tally.row_count == len(rows) or tally.firing_count == len(firings):
            return cycle + 1
    return cycles
