"""Which column of a work list is which."""

import re
import unicodedata

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.parsing.choices import IGNORE
from selmaint_engine.model import InputError
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import key

JOB = "Job"
NUMBER = "ID"
DURATION = "Duration"
CREW = "Crew"
PEOPLE = "People"
ALSO_NEEDS = "Also needs"
AFTER = "After"
BEFORE = "Before"
COST = "Cost"
MUST_DO = "Must do"
WHEN = "When"
PHASE = "Phase"
LEVEL = "Outline level"

# Each role comes with the headers that tools give it, the most telling first.
_HEADERS = {
    JOB: "job taskname activityname jobname vorgangsname name task activity operationshorttext description vorgang",
    NUMBER: "id activityid taskid jobid jobno no nr number activitycode operation line",
    DURATION: "duration originalduration plannedduration normalduration dur dauer durée duración remainingduration",
    CREW: "crew resourcenames resources resource ressourcennamen trade craft workcenter workcentre",
    PEOPLE: "people men persons headcount crewsize numberofpeople",
    ALSO_NEEDS: "alsoneeds",
    AFTER: "after predecessordetails predecessors predecessor preds pred dependson vorgänger prédécesseurs",
    BEFORE: "before successordetails successors successor nachfolger successeurs",
    COST: "fixedcost cost estimatedcost estcost plannedcost kosten coût",
    MUST_DO: "mustdo mandatory compulsory obligatory pflicht obligatoire obligatorio",
    WHEN: "when",
    PHASE: "phase",
    LEVEL: "outlinelevel gliederungsebene",
}
ROLES = tuple(_HEADERS)
_BY_HEADER = {word: (role, rank) for role, words in _HEADERS.items() for rank, word in enumerate(words.split())}


def _bare(header: str) -> str:
    """A header less its unit."""
    return key(re.split(r"[(\[]", unicodedata.normalize("NFKC", header))[0])


def role_headed(header: str) -> str:
    return _BY_HEADER.get(_bare(header), ("", 0))[0]


def roles_of(source: Source) -> dict[str, int]:
    """The column of each role. What the user has chosen wins over the headers."""
    named = {key(role): role for role in (*ROLES, IGNORE)}
    chosen = {}
    for role, index in source.chosen():
        if not (known := named.get(key(role)) or role_headed(role)):
            remedy = did_you_mean(role, ROLES) or f"The roles are: {', '.join(ROLES)}, {IGNORE}."
            raise InputError(f"{quoted(role)} is no role of a column of a work list. {remedy}")
        chosen[index] = known
    roles: dict[str, int] = {}
    headed = ((_BY_HEADER.get(_bare(column.header)), column.index) for column in source.columns)
    for (role, _), index in sorted((found, index) for found, index in headed if found and index not in chosen):
        roles.setdefault(role, index)
    return roles | {role: index for index, role in chosen.items() if role != IGNORE}
