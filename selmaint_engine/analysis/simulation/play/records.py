"""The records that the kernels work on. Each holds what is given first, and then what changes during a trial."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# A record or an array of records. Type checkers cannot see their fields.
Record = Any
Records = Any
# A record's fields by name, before it is put into an array.
Row = dict[str, float]

NONE = -1

# The lifetime laws.
EXPONENTIAL_LIFE, WEIBULL_LIFE, GAMMA_LIFE, LOGNORMAL_LIFE = range(4)
# The laws of a repair's time. AT_STOP is a repair that only a break brings.
FIXED, EXPONENTIAL, LOGNORMAL, UNIFORM, TRIANGULAR, GAMMA, NORMAL, AT_STOP = range(8)

# The phases of a component. In all but the last it is down.
IN_REPAIR, AWAITS_PART, AWAITS_PERSON, AWAITS_STOP, IN_TASK, UNNOTICED, WORKING = range(7)
DOWN_PHASES = WORKING
# What happens at a component's next event. It is struck by a failed start, or by a common cause.
FAILS, IS_STRUCK, IS_FOUND, GETS_PART, GETS_PERSON, IS_REPAIRED, RETURNS, IS_LEFT_FAILED = range(8)

# The kinds of gate. Of a standby group, only the FIRST that are needed pass any flow.
BLOCK, VOTE, LEAST, FIRST, MESH, FLOW_MESH = range(6)
# What a recurring task finds.
FINDS_NOTHING, FINDS_DEFECTS, FINDS_HIDDEN = range(3)

# The first columns of a trial's row of figures. Those before COST are the terms that add up to it.
REPAIRS, OWN_DOWNTIME, TASKS, FOLLOW_UPS, CONSEQUENCES, OUTAGE_COST, LOST_PRODUCTION = range(7)
COST, OUTAGES, LOST_TIME, FIXED_COLUMNS = range(7, 11)
# The columns of a component's sums: its share of the lost time by phase, its own time by phase, and its failures.
BLAME, TIME_DOWN, FAILURES, SUM_COLUMNS = 0, DOWN_PHASES, 2 * DOWN_PHASES, 2 * DOWN_PHASES + 1

# The plant is the first of the systems, and the protections follow it.
PLANT = 0


def _record(reals: str = "", wholes: str = "", streams: str = "") -> np.dtype:
    kinds = ((reals, np.float64), (streams, np.uint64), (wholes, np.int32))
    fields = np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)
    return np.dtype((np.record, fields))


# A law's depth at an age is −ln(survival). The component fails at `failing_age`, where the depth reaches `fatal_depth`.
# `age` is that at the time `aged_at`, and it grows at `pace`. `owed` is planned downtime that has not begun yet.
# The fields from `repair_a` on are the arguments of the repair time's law.
# `leader` is the first part of its unit in a standby group, and counts that unit's `parts_down`.
# `behind` is the next component in a crew's queue, and `restarts` the task whose interval a failure starts again.
COMPONENT = _record(
    reals="""age aged_at pace share due failing_age fatal_depth multiplier shape scale base_hazard repair_age_factor
        repair_a repair_b repair_c repair_d repair_price down_price phase_since owed mean_warning warning start_failure
        first_age first_multiplier first_pace first_depth fitted_shape fitted_scale
        shape_error scale_error error_correlation""",
    streams="life_stream repair_stream other_stream",
    wholes="""phase step law repair_law first_block end_block system standby leader parts_down crew behind part
        restarts common_cause law_group first_step""",
)
# A gate's `value` is its flow as a share of the demand, which is 0 unless it is live. It is `nominal` when all works.
# Its children's values add up to `total`, or to `full` when all works, and `live` of them are above 0.
# From `first` to `end`, a block has its path from the root in `indices`, a mesh its joints, and others their children.
# `blame` and `blame_seen` pass lost time down to the blocks, as `diagram_kernel.settle_blame` describes.
GATE = _record(
    reals="value nominal total full limit blame blame_seen", wholes="kind parent needed live children first end joint"
)
# A node of a mesh, whose `gate` points back to it. `fed` of its `inputs` are live. `first` to `end` are its outputs in
# `indices`, and `pipe` carries the flow through it. `below` is the next in a stack of joints that have changed.
JOINT = _record(wholes="gate needed inputs fed first end is_live pipe below")
# Pipes come in pairs, one for each direction. `following` is the next pipe out of the same vertex.
PIPE = _record(reals="room width", wholes="head following")
# Joint j has the vertices 2j and 2j + 1. The vertices' `queued` fields together are the queue of a search.
VERTEX = _record(wholes="first_pipe came_by queued")
# The plant or a protection. It has had the flow `value` from the time `since`.
SYSTEM = _record(reals="price value since down_time lost_time all_down_time", wholes="root column")
# A standby group, or the units that share a common cause. `first` to `end` are its components in `members`.
GROUP = _record(reals="common_share", wholes="first end needed rotates units working")
CREW = _record(wholes="people free first_waiting last_waiting")
# The shelf has a place for each unit of the stock, with the time from which it is filled. They are used in turn.
PART = _record(reals="lead_time demands shortages trials_short", wholes="first end place ran_out")
# A recurring task. `first` to `end` are its components in `members`. Only the `bearer` among them is down for it.
TASK = _record(
    reals="due first_due interval duration price age_factor follow_up_price follow_up_time",
    wholes="finds bearer first end",
)
JOB = _record(reals="age_factor hazard_factor", wholes="component part")
# A stretch of running time within one mission and one year. It may begin with a break, and so with some jobs.
# A year has two columns, for its undiscounted cost and its lost time. A mission has two, for its time down and for
# having had an outage.
PERIOD = _record(reals="end worth", wholes="has_break first_job end_job year_column mission_column")
# What is given for all trials, and what the period in hand has cost so far. `machines` is 0 except for a fleet.
LEDGER = _record(
    reals="""outage_price bins_a_time most_events events all_events stopped_at
        repairs own_downtime tasks follow_ups outages""",
    streams="seed",
    wholes="draws_laws machines",
)


class Network(NamedTuple):
    """The diagrams of the plant and its protections. Every list of numbers is a range of `indices`."""

    gates: Records
    indices: np.ndarray
    joints: Records
    pipes: Records
    vertices: Records


class World(NamedTuple):
    """All else that a block of trials reads and writes. `members` has the lists of components, and of their blocks.

    `queue` is the tree of coming events. `sums` has a row for each component, and `curve` the time down in each bin.
    """

    ledger: Records
    components: Records
    members: np.ndarray
    systems: Records
    groups: Records
    crews: Records
    parts: Records
    shelf: np.ndarray
    tasks: Records
    jobs: Records
    periods: Records
    queue: np.ndarray
    sums: np.ndarray
    curve: np.ndarray


def table(kind: np.dtype, rows: list[Row]) -> Records:
    """An array of records from their fields by name. A field that a row leaves out is 0."""
    array = np.zeros(len(rows), kind)
    for name in {name for row in rows for name in row}:
        array[name] = [row.get(name, 0) for row in rows]
    return array
