"""What the headers and the task names of a list of preventive tasks usually mean."""

import re

from selmaint_engine.files.importing.usual_actions import USUAL_NAMES, usual_name
from selmaint_engine.files.parsing.wording.words import plain_words, split_header

COMPONENT = "Component"
TASK = "Task"
INTERVAL = "Interval"
UNIT = "Interval unit"
NUMBER = "Task number"
COST = "Cost"
DURATION = "Duration"
CREW = "Crew"
PEOPLE = "People"
STATUS = "Status"
COMPULSORY = "Compulsory"
LAST_DONE = "Last done"
WARNING_TIME = "Warning time"

_UNIT_WORDS = r"(?: (?:in )?(?:h|hrs?|hours|min|minutes|days|weeks|months|years|per year|eur|usd|gbp))?"
# Each role has its help, and the headers that name it.
_ROLES = {
    COMPONENT: (
        "The component or assembly that the task is done on.",
        "component|tag(?: n\\w+)?|(?:equipment|asset|machine) ?(?:id|no|num|number|tag|code)|equnr"
        "|equipment|asset|machine|functional location|item|anlage|equipement|equipo",
    ),
    TASK: (
        "The task's name.",
        "task|action|(?:task|pm|job|item|maint(?:enance)?(?: item)?) (?:name|description|text|task)|job plan|activity"
        "|operation|description|short text|tatigkeit|massnahme|kurztext|tache|tarea",
    ),
    INTERVAL: (
        "How often it is done, such as 6M, 26 weeks, quarterly or 2,000 h.",
        "(?:current |pm |maintenance |task )?(?:frequency|interval)|freq|cycle(?: length)?|periodicity|every|how often"
        "|times|recurrence|intervall|zyklus|turnus|frequence|periodicite|frecuencia",
    ),
    UNIT: (
        "The unit of the interval, where that is a bare number.",
        "(?:frequency|freq|interval|cycle) ?(?:units?|uom)|zykluseinheit|units?|uom|einheit",
    ),
    NUMBER: (
        "Its number in the maintenance system. The revised list gives it back.",
        "(?:task|pm|maintenance plan|maintenance item|plan) ?(?:number|num|no|id)"
        "|pm|maintenance (?:plan|item)|wartungsplan",
    ),
    COST: ("What one doing costs.", "(?:est(?:imated)? |planned |task |material |total )?cost|price|kosten|cout|coste"),
    DURATION: (
        "How long one doing takes. With no unit, it is in hours.",
        "(?:est(?:imated)? ?)?dur(?:ation)?|dauer|duree",
    ),
    CREW: ("The crew that does it.", "crew|craft|trade|work cent(?:er|re)|gewerk"),
    PEOPLE: ("How many people it takes.", "people|persons|crew size"),
    STATUS: (
        "Whether the task is in use. Inactive ones are left out.",
        "(?:pm |task )?status|active|is active|enabled",
    ),
    COMPULSORY: (
        "Yes makes the interval the longest that is allowed.",
        "compulsory|statutory|mandatory|regulatory|legal(?: requirement)?|gesetzlich",
    ),
    LAST_DONE: (
        "The date of its last doing, which goes into the history.",
        "(?:date )?last ?(?:done|comp(?:leted|letion)?|performed)(?: ?date)?",
    ),
    WARNING_TIME: ("For an inspection, how long a defect shows before the failure.", "warning time|p ?f interval"),
}
_VAGUE = ("description", "short text", "item", "unit", "units", "functional location", "job plan", "equipment", "asset")
ROLES = {role: help for role, (help, _) in _ROLES.items()}

INSPECTION = "inspection"
PROOF_TEST = "proof test"
ROUTINE = "routine"
AS_IT_IS = "as in Actions"
MEANINGS = (*USUAL_NAMES, INSPECTION, PROOF_TEST, ROUTINE)

_TESTS = re.compile(r"\btest|prufung|\bessai|prueba|\bcalibrat")
_INSPECTIONS = re.compile(
    r"inspe[ck]|vibration|thermogra|oil (?:analysis|sampl)|condition monitoring|ultrason|thickness"
)
_FILLERS = re.compile(
    r"\b(?:\d+ ?[dwmy]?|\w+ly|annual|pm|planned|scheduled|complete|full|unit|years?|months?|weeks?)\b"
)


def role_headed(header: str) -> tuple[str, int]:
    """The role that a header names, or "". The number is 1 for a vague header, which any other of that role beats."""
    words = plain_words(split_header(header)[0])
    for role, (_, headers) in _ROLES.items():
        if re.fullmatch(f"(?:{headers}){_UNIT_WORDS}", words):
            return role, int(words in _VAGUE)
    return "", 0


def is_a_test(name: str) -> bool:
    return bool(_TESTS.search(plain_words(name)))


def likely_meaning(name: str, *, is_protection: bool) -> str:
    """Replacing a seal does not replace the pump, so a task is routine unless its words are plain."""
    words = plain_words(name)
    if is_protection and (is_a_test(name) or _INSPECTIONS.search(words)):
        return PROOF_TEST
    if usual := usual_name(_FILLERS.sub("", words)):
        return usual
    if _INSPECTIONS.search(words) and not is_protection:
        return INSPECTION
    return "Overhaul" if re.search(r"\boverhaul|\brebuild", words) else ROUTINE
