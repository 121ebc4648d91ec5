"""One description of each column, for the editors, the workbook reader and writer, the template and validation."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from selmaint_engine.model.diagram import Link, Position, Voter
from selmaint_engine.model.limits import MAX_PEOPLE
from selmaint_engine.model.project import Study
from selmaint_engine.model.rows import (
    DEFECTS,
    HIDDEN_FAILURES,
    RUN_DOWN,
    START_UP,
    Action,
    Component,
    Crew,
    Event,
    Mission,
    Part,
    PlanRow,
    Protection,
    Row,
    WorkJob,
)

CellType = Literal["name", "text", "number", "integer", "probability", "choice", "flag", "numbers", "date"]
Unit = Literal["", "time", "rate", "money"]

# The newest version of the workbook and of the project file.
FORMAT = 3

DISTRIBUTIONS = ("weibull", "exponential", "gamma", "lognormal")
KIND_NAMES = ("next-break", "missions", "lifetime", "periodic", "dated", "intervals")
DURATION_LAWS = {
    "normal": ("mean", "sd", "min", "max"),
    "uniform": ("min", "max"),
    "triangular": ("min", "mode", "max"),
    "gamma": ("shape", "scale"),
    "lognormal": ("sigma", "median"),
}


@dataclass(frozen=True)
class Column:
    """A column. Numbers lie from `low` to `high`, and above `low` when `positive`.

    `auto` and `random` say that a number column also takes "auto" or a random duration. A `rare` column is hidden
    until it is used. A sheet must have this column or the one whose field is `or_else`, if that is given.
    `since` is the version of the file format that added the column, and `later_words` gives it for values that came
    later still. `names` is the table whose rows the cell names. A `listed` cell holds several, between semicolons.
    `shown` is the window's name for the column, where that is not its header in files. Format 3 reads both.
    """

    field: str
    header: str
    type: CellType
    help: str
    aliases: tuple[str, ...] = ()
    unit: Unit = ""
    required: bool = False
    rare: bool = False
    choices: tuple[str, ...] = ()
    low: float = 0.0
    high: float = math.inf
    positive: bool = False
    auto: bool = False
    random: bool = False
    or_else: str = ""
    since: int = 1
    later_words: tuple[tuple[str, int], ...] = ()
    names: str = ""
    listed: bool = False
    shown: str = ""

    @property
    def label(self) -> str:
        return self.shown or self.header


@dataclass(frozen=True)
class Table:
    """A sheet: its name, the class of its rows and its columns.

    `held_in` is the project's field that holds the rows, if one does. `key` has the fields that tell one row from
    another. `since` is the version of the file format that added the sheet. `shown` is the window's name for it, where
    that is not the sheet's.
    """

    name: str
    row_type: type[Row]
    columns: tuple[Column, ...]
    held_in: str = ""
    key: tuple[str, ...] = ()
    since: int = 1
    shown: str = ""

    @property
    def label(self) -> str:
        return self.shown or self.name

    @cached_property
    def by_field(self) -> dict[str, Column]:
        return {column.field: column for column in self.columns}

    def default(self, column: Column) -> Any:
        """What a blank cell means."""
        return getattr(self.row_type, column.field)


# fmt: off
SETTINGS = (
    Column("name", "Name", "text", "The plant's name, which heads its reports."),
    Column("time_unit", "Time unit", "text", "The unit of every age, life and duration."),
    Column("currency", "Currency", "text", "The unit of every cost."),
    Column("today", "Today", "date", "The date of the ages and stocks, up to which the history is complete.",
           since=2),
    Column("records_begin", "Records begin", "date", "The date or meter reading from which failures were recorded.",
           since=2),
    Column("applied_history", "Applied history", "text", "The mark that the last fit left.", since=2),
    Column("time_zone", "Time zone", "text",
           "The zone by whose clock shifts run, such as Europe/Berlin. Blank: the clock never changes.",
           since=3),
)

# Actions and Work jobs have these in common.
_LOGIC = (
    Column("also_needs", "Also needs", "name",
           "Further crews that the job holds from start to finish, such as: Crane; 2 Riggers",
           rare=True, since=3, names="Crews", listed=True),
    Column("after", "After", "name", "The Work jobs that must finish before it starts, such as: Isolate; Scaffold",
           rare=True, since=3, names="Work", listed=True),
    Column("before", "Before", "name", "The Work jobs that cannot start until it has finished.",
           rare=True, since=3, names="Work", listed=True),
)

# Components and studies have this in common.
GUESSES = Column("guesses", "Guesses", "text",
                 "The figures that SelMaint guessed. Results say so for as long as the row has those figures.",
                 rare=True, since=3)

COMPONENTS = Table("Components", Component, (
    Column("name", "Component", "name", "The component's name or tag. Each must be different.",
           ("Tag", "Name", "Equipment", "Asset", "Item", "Component name"), required=True),
    Column("description", "Description", "text", "Free text.", ("Notes", "Comment", "Remarks"), rare=True),
    Column("subsystem", "Subsystem", "name",
           "Components of one subsystem are in parallel, and subsystems are in series. "
           "Once a diagram is drawn or linked, this is only a label.", ("Group", "Stage", "Sub-system")),
    Column("needed", "Needed", "integer", "How many components of the subsystem must work: the k of k-out-of-n.",
           ("k", "Min working"), rare=True, low=1),
    Column("distribution", "Distribution", "choice", "The lifetime law.", ("Law", "Lifetime law", "Dist"),
           choices=DISTRIBUTIONS),
    Column("shape", "Shape", "number",
           "Weibull β, gamma shape or lognormal σ. A Weibull shape above 1 means wear-out. Not used by exponential.",
           ("beta", "β", "sigma", "σ", "Shape parameter"), positive=True),
    Column("scale", "Scale", "number", "Weibull η, exponential MTTF, gamma scale or lognormal median.",
           ("eta", "η", "MTTF", "MTBF", "Characteristic life", "Scale parameter"), unit="time", positive=True),
    Column("rate", "Rate", "number", "1/Scale. Give either Scale or Rate.", ("λ", "lambda", "Failure rate"),
           unit="rate", rare=True, positive=True),
    Column("base_hazard", "Base hazard", "number", "A constant failure rate added to the law's.", ("h0",),
           unit="rate", rare=True),
    Column("capacity", "Capacity", "number", "Output when working, in the unit of a study's Demand.",
           ("Performance", "Productivity", "Throughput"), rare=True),
    Column("age", "Age", "number", "Effective age today, in running time.",
           ("Current age", "Effective age", "Running hours", "Operating hours"), unit="time"),
    Column("state", "State", "choice", "Whether it works today. Only a study of the next stop uses this.",
           ("Status", "Condition"), choices=("working", "failed")),
    Column("repair_cost", "Repair cost", "number", "Cost of one minimal repair after a failure in service.",
           ("Minimal repair cost", "Failure cost"), unit="money"),
    Column("type", "Type", "name", "Components of one type share a lifetime law, and pool their records.",
           ("Component type", "Equipment type"), rare=True, since=2),
    Column("life_limit", "Life limit", "number", "The effective age may never pass this. Blank: no limit.",
           unit="time", rare=True, positive=True, since=2),
    Column("hazard_multiplier", "Hazard multiplier", "number",
           "What past actions have multiplied the hazard by. A replacement resets it to 1.", rare=True, positive=True,
           since=2),
    Column("shape_error", "Shape error", "number", "The standard error of ln Shape. A fit fills it in.",
           rare=True, high=5, since=2),
    Column("scale_error", "Scale error", "number", "The standard error of ln Scale. A fit fills it in.",
           rare=True, high=20, since=2),
    Column("error_correlation", "Error correlation", "number", "The correlation of the two errors.",
           rare=True, low=-1, high=1, since=2),
    Column("part_of", "Part of", "name",
           "The assembly that this is a part or a failure mode of. An assembly's parts are in series.",
           rare=True, since=3),
    Column("repair_time", "Repair time", "number",
           "The mean time that a repair in service takes, or a distribution such as lognormal(0.5, 24).",
           unit="time", rare=True, random=True, since=3),
    Column("repair_age_factor", "Repair age factor", "number",
           "A repair multiplies the age by this: 0 replaces the unit, and 1 leaves it as old as it was.",
           rare=True, high=1, since=3),
    Column("downtime_cost", "Downtime cost", "number",
           "What each hour costs for which this component is down, whatever the diagram says.",
           unit="money", rare=True, since=3),
    Column("running_share", "Running share", "probability", "The share of the plant's running time in which it runs.",
           rare=True, high=1, since=3),
    Column("standby", "Standby", "choice",
           "Only the needed units of the subsystem run: the first in the table, or all in turn.",
           choices=("no", "in order", "rotating"), rare=True, since=3),
    Column("start_failure", "Start failure", "probability", "The chance that it fails when called from standby.",
           rare=True, high=1, since=3),
    Column("repair_crew", "Repair crew", "name", "The crew of which a repair in service needs one person.",
           rare=True, since=3, names="Crews"),
    Column("repair_part", "Repair part", "name", "The spare part that a repair in service uses one of.",
           rare=True, since=3, names="Parts"),
    Column("protects", "Protects", "name",
           "The protection, such as a trip, that this belongs to. Its failures then stay hidden until a proof test, "
           "and do not stop production.", rare=True, since=3, names="Protections"),
    Column("common_cause", "Common cause", "probability",
           "In a protection, the share β of the subsystem's failures that take all its units at once.",
           rare=True, high=1, since=3),
    GUESSES,
), held_in="components", key=("name",))

ACTIONS = Table("Actions", Action, (
    Column("component", "Component", "name", "The component, or * for all. A component's own row of that name wins.",
           ("Tag", "Equipment", "Asset", "Item"), required=True, names="Components"),
    Column("name", "Action", "name", "The action's name.", ("Task", "Activity", "Action name"), required=True),
    Column("applies_to", "Applies to", "choice", "The state in which the component can get this action.",
           choices=("any", "working", "failed")),
    Column("age_factor", "Age factor", "number",
           "The age is multiplied by this: 0 is as good as new, 1 is as bad as old. "
           "BlockSim's restoration factor is 1 − this.", ("Age multiplier",), required=True, high=1),
    Column("hazard_factor", "Hazard factor", "number",
           "The hazard is multiplied by this from then on, until a replacement.", ("Hazard multiplier",),
           rare=True, positive=True),
    Column("cost", "Cost", "number",
           "Cost of doing it once. In a study of the next stop, auto derives it from the replacement's.",
           ("Price", "Action cost"), unit="money", required=True, auto=True),
    Column("duration", "Duration", "number",
           "Work time. A study of the next stop also takes auto, or a distribution such as uniform(2, 4).",
           ("Work time", "Time"), unit="time", auto=True, random=True),
    Column("crew", "Crew", "name", "The crew that does the job. Jobs with no crew are done one after another.",
           rare=True, since=2, names="Crews"),
    Column("people", "People", "integer", "How many people of the crew the job holds from start to finish.",
           rare=True, low=1, high=MAX_PEOPLE, since=2),
    Column("part", "Part", "name", "The spare part that the job uses one of.", rare=True, since=2, names="Parts"),
    Column("placeholder_cost", "Placeholder cost", "number",
           "A cost that SelMaint made up. Results say so for as long as Cost has this value.", unit="money", rare=True,
           since=2),
    Column("current_interval", "Current interval", "number",
           "How often it is done today. An intervals study compares its result with this.",
           unit="time", rare=True, positive=True, since=3),
    Column("longest_interval", "Longest interval", "number",
           "Makes it compulsory: at most this much calendar time may pass from one doing to the next.",
           unit="time", rare=True, positive=True, since=3),
    Column("finds", "Finds", "choice",
           "An inspection finds defects before they become failures. A proof test finds hidden failures.",
           choices=(DEFECTS, HIDDEN_FAILURES), rare=True, since=3),
    Column("warning_time", "Warning time", "number",
           "For an inspection, the mean time for which a defect shows before the failure: the P-F interval.",
           unit="time", rare=True, positive=True, since=3),
    Column("follow_up_cost", "Follow-up cost", "number", "The cost of putting right a defect that was found.",
           unit="money", rare=True, since=3),
    Column("follow_up_time", "Follow-up time", "number",
           "How long the component is down while a defect that was found is put right.",
           unit="time", rare=True, since=3),
    Column("task_number", "Task number", "name",
           "The task's number in the maintenance system. The revised task list gives it back.", rare=True, since=3),
    *_LOGIC,
    Column("placeholder_age_factor", "Placeholder age factor", "number",
           "An age factor that SelMaint guessed. Results say so for as long as Age factor has this value.",
           rare=True, high=1, since=3),
    Column("placeholder_duration", "Placeholder duration", "number",
           "A duration that SelMaint made up. Results say so for as long as Duration has this value.",
           unit="time", rare=True, since=3),
), held_in="actions", key=("component", "name"))

CREWS = Table("Crews", Crew, (
    Column("name", "Crew", "name", "The crew's name, as Actions uses it.", ("Trade", "Name"), required=True),
    Column("people", "People", "integer", "How many people are at work at any moment of a stop.",
           ("Size", "Headcount"), required=True, low=1, high=MAX_PEOPLE),
    Column("hourly_rate", "Hourly rate", "number", "The cost of one person for one hour.", ("Rate",), unit="money"),
    Column("shift", "Shift", "name",
           "When the crew is at work, such as 06:00-18:00, with semicolons between shifts. Blank: round the clock.",
           rare=True, since=3),
    Column("days", "Days", "name", "The days on which a shift begins, such as Mon-Fri. Blank: every day.",
           rare=True, since=3),
), held_in="crews", key=("name",), since=2)

WORK = Table("Work", WorkJob, (
    Column("name", "Job", "name", "The job's name, as After and Before use it.", ("Name", "Task", "Activity"),
           required=True, since=3),
    Column("duration", "Duration", "number", "The working time that it takes.", unit="time", required=True, since=3),
    Column("crew", "Crew", "name", "The crew that does it. With none it only takes time, and may overlap anything.",
           since=3, names="Crews"),
    Column("people", "People", "integer", "How many people of the crew it holds from start to finish.",
           low=1, high=MAX_PEOPLE, since=3),
    *(replace(column, rare=False) for column in _LOGIC),
    Column("cost", "Cost", "number", "What it costs, besides its crews' hours.", unit="money", since=3),
    Column("must_do", "Must do", "flag", "Do it whatever else is done. Otherwise it is done when another job names it.",
           since=3),
    Column("when", "When", "integer", "The period before which it must be done. Blank: at every stop.",
           rare=True, low=1, since=3),
    Column("phase", "Phase", "choice",
           "Run-down jobs come before all others and start-up jobs after, in every stop that has other work.",
           choices=(RUN_DOWN, START_UP), since=3),
), held_in="work", key=("name",), since=3)

PARTS = Table("Parts", Part, (
    Column("name", "Part", "name", "The part's name, as Actions uses it.", ("Spare", "Name"), required=True),
    Column("stock", "Stock", "integer", "How many are in stock today.", ("In stock", "On hand"), required=True),
    Column("lead_time", "Lead time", "number",
           "The time until more can arrive. Blank: the stock is all that there will be.", unit="time"),
    Column("holding_cost", "Holding cost", "number",
           "What it costs to own one spare for a year. The forecast weighs it against waiting for the part.",
           unit="money", rare=True, since=3),
), held_in="parts", key=("name",), since=2)

PROTECTIONS = Table("Protections", Protection, (
    Column("name", "Protection", "name", "The protection's name, as Components uses it under Protects.",
           ("Name", "Safety function", "SIF"), required=True, since=3),
    Column("pfd_limit", "PFD limit", "number",
           "The highest mean chance of failing on demand that is acceptable, such as 0.001. Blank: no limit.",
           ("PFD target", "Target PFD"), positive=True, high=1, since=3),
    Column("demands", "Demands a year", "number", "How often it is called on.", ("Demand rate",), since=3),
    Column("consequence_cost", "Consequence cost", "number", "What it costs if it fails when it is called on.",
           unit="money", since=3),
), held_in="protections", key=("name",), since=3)

HISTORY = Table("History", Event, (
    Column("component", "Component", "name", "The component that the record is about.", ("Tag",), required=True,
           names="Components"),
    Column("date", "Date", "date", "When it happened. Give either Date or Time.", or_else="time"),
    Column("time", "Time", "number", "The meter reading at which it happened.", ("Meter reading",), unit="time",
           rare=True),
    Column("event", "Event", "name", "installed, failure, seen (in service), retired, or the name of an action.",
           required=True, later_words=(("retired", 3),)),
    Column("cost", "Cost", "number", "What the work cost.", unit="money"),
    Column("duration", "Duration", "number", "How long the work took.", unit="time"),
    Column("reference", "Reference", "name", "The work order's number."),
), held_in="history", since=2)

LINKS = Table("Links", Link, (
    Column("source", "From", "name", "START, a component or a voter. Pump#2 is a second block for Pump.",
           ("Source",), required=True),
    Column("target", "To", "name", "END, a component or a voter.", ("Target",), required=True),
), key=("source", "target"))

VOTERS = Table("Voters", Voter, (
    Column("name", "Voter", "name", "The voter's name, as Links uses it.", ("Name",), required=True),
    Column("needed", "Needed", "integer", "How many inputs must be live.", ("k",), required=True, low=1),
), key=("name",))

LAYOUT = Table("Layout", Position, (
    Column("node", "Node", "name", "START, END, a block or a voter.", required=True),
    Column("x", "X", "number", "Distance from the left on the diagram.", low=-math.inf),
    Column("y", "Y", "number", "Distance from the top on the diagram.", low=-math.inf),
), held_in="positions")

STUDIES = Table("Studies", Study, (
    Column("name", "Study", "name", "The study's name.", ("Name",), required=True),
    Column("kind", "Kind", "choice", "Which question the study asks.", ("Type",), required=True, choices=KIND_NAMES,
           later_words=(("intervals", 3),)),
    Column("objective", "Objective", "choice", "Least cost, greatest reliability or least work time.", ("Goal",),
           choices=("cost", "reliability", "time")),
    Column("required_reliability", "Required reliability", "probability",
           "The lowest system reliability that is acceptable.",
           ("Reliability", "Target reliability", "Required availability"), high=1),
    Column("demand", "Demand", "number",
           "Output that the system must deliver, in the unit of Capacity. Blank: one working path is enough.",
           positive=True),
    Column("budget", "Budget", "number", "The most that the plan may cost, outages aside. Blank: no limit.",
           unit="money"),
    Column("service_level", "Service level", "probability",
           "The chance with which the work must end within the stop, when either is random.", high=1, positive=True),
    Column("work_time_scale", "Work time scale", "number",
           "Makes work times random: an action of mean d takes Gamma(d/ζ, ζ), whose variance is d·ζ. Blank: fixed.",
           unit="time", positive=True),
    Column("horizon", "Horizon", "number", "How far ahead to plan, in running time.", unit="time", positive=True),
    Column("interval", "Interval", "numbers",
           "Time between chances to work (several lengths, separated by semicolons, are used in turn). "
           "In a published periodic study, the step of the first dates. "
           "In an intervals study, the intervals to choose from, such as 3M; 6M; 1Y. Blank: any.",
           unit="time", positive=True),
    Column("latest_start", "Latest start", "number", "The latest first renewal, under the published convention.",
           unit="time", positive=True),
    Column("corrective_effect", "Corrective effect", "flag",
           "Credit repairs with lowering the hazard. A research model, reconstructed from an incomplete paper."),
    Column("convention", "Convention", "choice",
           "Rely on standard. Published follows the paper where it is optimistic, so that its tables reproduce.",
           choices=("standard", "published")),
    Column("stop_cost", "Stop cost", "number", "Paid once for each stop or date that has any work.",
           unit="money", rare=True, since=2),
    Column("outage_cost", "Outage cost", "number",
           "What it costs if the system fails in a period. The plan pays this times the chance of that.",
           unit="money", rare=True, since=2),
    Column("discount_rate", "Discount rate", "probability", "The yearly rate by which later costs count for less.",
           rare=True, high=1, since=2),
    Column("confidence", "Confidence", "probability",
           "The chance with which the required reliability must hold, given the errors of the laws. "
           "In an intervals study, the chance of a saving that a change needs. Blank there: 80 %.",
           rare=True, high=0.999, positive=True, since=2),
    Column("start_date", "Start date", "date", "The date at which the study begins. Results then show dates.",
           rare=True, since=2),
    Column("repairs", "Repairs", "choice", "Whether a failure is repaired at the next stop, or while the plant runs.",
           choices=("at breaks", "in service"), rare=True, since=3),
    Column("downtime_cost", "Downtime cost", "number", "What each hour of lost production costs.",
           unit="money", rare=True, since=3),
    Column("required_availability", "Required availability", "probability",
           "The lowest share of a period's time for which the plant must be up.", rare=True, high=1, since=3),
    Column("stops_every", "Stops every", "number",
           "The time between the plant's stops. A task whose interval is a multiple of it costs no downtime.",
           unit="time", rare=True, positive=True, since=3),
    Column("restart_at_failure", "Restart at failure", "flag",
           "When a failure renews a unit, count its interval from then: replacement by age, not by the calendar.",
           rare=True, since=3),
    Column("hourly_stop_cost", "Stop cost an hour", "number",
           "What each hour costs from the beginning of a stop until its last job ends.",
           unit="money", rare=True, since=3),
    Column("duration_spread", "Duration spread", "probability",
           "A job may take this much longer, or half as much less. Results then give the chance of ending on time.",
           rare=True, high=1, positive=True, since=3),
    Column("recorded", "Recorded", "date",
           "The date of the stop that was recorded from this study, which is then closed.", rare=True, since=3),
    GUESSES,
), key=("name",))

MISSIONS = Table("Missions", Mission, (
    Column("break_before", "Break before", "number",
           "Time for work before the running period: 0 for none, blank for no limit. "
           "A study of the next stop also takes a distribution such as normal(8, 0.5, 4, 10).",
           ("Break", "Break length"), unit="time", random=True, shown="Stop length"),
    Column("duration", "Duration", "number",
           "Running time of the period. A study of the next stop also takes a distribution such as uniform(10, 30).",
           ("Mission length", "Mission duration", "Length"), unit="time", positive=True, random=True, or_else="date",
           shown="Period length"),
    Column("required_reliability", "Required reliability", "probability", "Overrides the study's, for this period.",
           ("Reliability",), high=1),
    Column("date", "Date", "date",
           "When the stop begins. With dates, a blank Duration runs from the stop's end to the next row's Date.",
           rare=True, since=2),
    Column("stop_cost", "Stop cost", "number", "Overrides the study's, for this stop.", unit="money", rare=True,
           since=2),
    Column("budget", "Budget", "number", "The most that this stop may cost: actions, labour and stop cost.",
           unit="money", rare=True, since=2),
), shown="Stops")

PLANS = Table("Plans", PlanRow, (
    Column("when", "When", "number", "The number of the period that the stop precedes, or a time.",
           or_else="every"),
    Column("every", "Every", "number", "The interval of a task or a renewal. Blank: once only.", ("Period",),
           unit="time", positive=True),
    Column("component", "Component", "name", "The component worked on. Blank: the row is about a Work job.",
           ("Tag",), required=True, names="Components"),
    Column("action", "Action", "name", "One of that component's actions.", ("Task",), required=True),
    Column("locked", "Locked", "flag", "Keep this row when optimizing from this plan."),
    Column("start", "Start", "number", "When the job starts, counted from the stop's beginning. Blank: found for you.",
           unit="time", rare=True, since=2),
))
# fmt: on

# In a workbook these columns say which study, and which plan, a row of Missions or Plans belongs to.
OWNER_STUDY = Column("study", "Study", "name", "The study that this row belongs to.", required=True, names="Studies")
OWNER_PLAN = Column("plan", "Plan", "name", "The plan that this row belongs to.", required=True)

TABLES = {
    table.name: table
    for table in (
        *(COMPONENTS, LINKS, VOTERS, ACTIONS, WORK, CREWS, PARTS, PROTECTIONS),
        *(STUDIES, MISSIONS, PLANS, HISTORY, LAYOUT),
    )
}
