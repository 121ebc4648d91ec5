"""What kind of column each one of a work-order export is, by the shape of its values and the words of its header."""

import re
from enum import Enum, auto
from functools import lru_cache

from selmaint_engine.files.formats.raw import Clock, Dressed, Raw, raw_text
from selmaint_engine.files.formats.unit_words import CURRENCY, is_currency
from selmaint_engine.files.importing.statuses import is_flag
from selmaint_engine.files.parsing.dates import is_date
from selmaint_engine.files.parsing.numerals import read_numeral, with_leading_minus
from selmaint_engine.files.parsing.sheet_columns import SheetColumn
from selmaint_engine.files.parsing.times import serial_date, spelt_out_hours
from selmaint_engine.files.parsing.wording.words import plain_words, split_header, split_words
from selmaint_engine.model.time_units import hours_in, is_time_unit


class Kind(Enum):
    """Where several kinds compete for one role, the likelier comes first."""

    EQUIPMENT = auto()
    EQUIPMENT_NAME = auto()
    COMPONENT = auto()  # This is the equipment, or beside that a part of it.
    UNIT = auto()
    SERIAL_NUMBER = auto()
    PLACE = auto()
    EQUIPMENT_TEXT = auto()
    PART = auto()
    FAILURE_CODE = auto()
    EQUIPMENT_TYPE = auto()

    FAILURE_DATE = auto()
    ACTUAL_START = auto()
    FINISH = auto()
    START = auto()
    CLOSING_DATE = auto()
    DATE = auto()
    BASIC_START = auto()
    REPORT_DATE = auto()
    UNKNOWN_DATE = auto()
    PLANNED_DATE = auto()
    FAILURE_END = auto()
    CLOCK = auto()

    ORDER_NUMBER = auto()
    NOTIFICATION = auto()
    PARENT = auto()
    IS_TASK = auto()
    ORDER_TYPE = auto()
    CATEGORY = auto()  # This is an order type, or a type of equipment, or neither.
    BREAKDOWN_FLAG = auto()
    STATUS = auto()

    COST = auto()
    PART_OF_COST = auto()
    CREDIT = auto()
    CREDIT_FLAG = auto()
    OTHER_MONEY = auto()
    ESTIMATED_COST = auto()
    CURRENCY = auto()
    DURATION = auto()
    HOURS = auto()  # This is a duration or a meter.
    LABOUR_HOURS = auto()
    UNIT_OF_MEASURE = auto()
    METER = auto()
    COUNT = auto()

    LABEL = auto()
    UNKNOWN = auto()


_ID = "(?:num|number|nummer|numero|no|nr|n|id|code|codigo|tag|ref|kennung)"
_OF = "(?:of|de|del|dela|d|du|do|da|di)?"
_EQUIPMENT = (
    "(?:equipment|equip|eqpt?|eq|asset|machine|mach|tag|vehicle|device|maschinen?|aggregat|betriebsmittel|gerate?"
    "|fahrzeug|equipement|materiel|repere|vehicule|equipo|equipamento|maquina|activo|ativo|vehiculo|veiculo|macchina"
    "|apparecchiatura|attrezzatura|utrustning|maskin|urzadzenie|maszyna|plantitem|pumpe?|motor|compressor|truck"
    "|(?:wind)?turbine|wtg|engine|fan|valve|crane|excavator|loco(?:motive)?|bus|aircraft|generator|transformer"
    "|conveyor|robot|boiler|chiller|elevator)"
)
_ORDER = (
    "(?:(?:work|maint(?:enance)?|service|repair|job|pm)?order|wo|job(?:card)?|ticket|(?:arbeits)?auftrags?|ot|bt|os|odl"
    "|(?:orden|ordem|ordre|ordine|bon)(?:d[ei](?:trabajo|trabalho|servico|travail|lavoro))?|werkorder|werkbon"
    "|arbetsorder|zlecenie)"
)
_WORK = (
    f"(?:{_ORDER}|work|pm|maint(?:enance)?|notif(?:ication|ictn)?|event|activity|task|service|intervention|meldungs"
    "|wartungs|instandhaltungs|mantenimiento|manutencao|manutenzione|intervento|intervencion|trabajo|travaux|onderhoud)"
)
_TYPE = "(?:type|typ|class|category|kind|art|tipo|clase|nature|soort)"

# A header has the first kind whose pattern fits all of its letters.
_NAMES = {
    Kind.EQUIPMENT: f"(?:{_ID}{_OF})?{_EQUIPMENT}{_ID}?|(?:fleet|tail){_ID}|registration",
    Kind.EQUIPMENT_NAME: f"{_EQUIPMENT}name|(?:name|nom|nombre|nome){_OF}{_EQUIPMENT}",
    Kind.COMPONENT: f"(?:comp|component|komponente|composant|componente)(?:name|{_ID})?",
    Kind.UNIT: f"(?:unit|system|item|object|objekt|anlagen?|impianto|installatie|installation)(?:name|{_ID})?",
    Kind.SERIAL_NUMBER: f"serial{_ID}?|seriennummer",
    Kind.PLACE: f"func(?:tional|t)?loc(?:ation)?|floc|techn(?:ischer)?platz|location{_ID}?|postetechnique"
    "|ubicacion(?:tecnica)?|localdeinstalacao|sedetecnica|functieplaats",
    Kind.EQUIPMENT_TEXT: f"{_EQUIPMENT}(?:desc|description|text|bezeichnung)",
    Kind.PART: "(?:object|failed)?part|failedcomponent|subunit|subassembly|maintainableitem|bauteil|baugruppe|organe",
    Kind.FAILURE_CODE: "(?:failure|fault|damage|defect|problem)(?:code|mode|type|class)|failure|fault|damage"
    "|schadens(?:code|bild)|fehler(?:code|art)|ausfallart|modededefaillance|mododefall[ao]|codigodefall[ao]",
    Kind.EQUIPMENT_TYPE: f"(?:{_EQUIPMENT}|component|object|objekt){_TYPE}|{_TYPE}{_OF}{_EQUIPMENT}",
    Kind.PARENT: f"(?:parent|superior|master|main|ubergeordneter|haupt){_ORDER}?{_ID}?",
    Kind.IS_TASK: "isa?task|taskflag",
    Kind.ORDER_NUMBER: f"(?:{_ID}{_OF})?{_ORDER}{_ID}?|reference|ref{_ID}?|(?:work|event|case|incident){_ID}",
    Kind.NOTIFICATION: f"(?:notification|notif|meldung|aviso|avis|nota|(?:work)?request){_ID}?",
    Kind.ORDER_TYPE: f"{_WORK}{_TYPE}|{_TYPE}{_OF}{_WORK}|event|ereignis|evenement|evento",
    Kind.CATEGORY: f"{_TYPE}|action|activity|work(?:done)?|what(?:happened)?|task|maintenance|massnahme|tatigkeit",
    Kind.BREAKDOWN_FLAG: "(?:is)?(?:breakdown|ausfall|panne|averia)(?:indicator|flag)?",
    Kind.CREDIT_FLAG: "(?:dr?cr?|debitcredit|sollhaben|sh)(?:ind|indicator|flag|kennzeichen)?",
    Kind.CURRENCY: "currency(?:code|key)?|curr|crcy|ccy|wahrung|devise|moneda|moeda|valuta",
    Kind.UNIT_OF_MEASURE: ".*(?:uom|unitofmeasure)|(?:duration|dur|time|downtime|zeit)(?:unit|einheit)"
    "|einheit|un|unite",
    Kind.COUNT: f"(?:{_ID}{_OF}|anzahl|nombrede)?(?:failures|breakdowns|faults|occurrences|ausfalle|pannes|fallas)"
    "|(?:failure|breakdown|event)count",
}

# These may have numbers with points in them.
_NUMBERED = (Kind.EQUIPMENT, Kind.PLACE, Kind.ORDER_NUMBER, Kind.PARENT)

# These are looked for anywhere in a header.
_STATUS = r"status|statut|\bstat\b|estado|\bstato|\betat|situac|progress|fortschritt|voortgang|avancement"
_LABEL = (
    r"descr|\bdesc\b|text|comment|remark|\bnotes?\b|bemerk|bezeichn|libelle|observa|summary|title|problem|cause|remedy"
    r"|priorit|priorid|critical|\bby\b|name|planner|technician|supervisor|operator|\bcraft|trade|crew|vendor|supplier"
    r"|manufactur|model|cent(?:er|re|ro)|\bctr|workctr|stelle|arbeitsplatz|account|\bgl\b|element|\bwbs|department"
    r"|\bline\b|\bop\b|operation|vorgang|position|\bseq|\brow\b|\bpage|\byear$|\bmonth$|\bweek$|period\b|shift|revision"
    r"|warranty|safety|permit|overtime|billable|attach|print|phone|latitude|longitude|temp|pressure|vibration|quantity"
    r"|\bqty|menge|invoice|\bpo\b|\bage\b|interval|frequency"
    r"|symptom|issue|reason|detail|grund|ursache|fehler|causa|motiv|motif|mechanic|monteur|fitter|engineer|person"
    r"|assign|owner|respons|tecnico|techniker"
)
_NO_AMOUNT = (
    r"cent(?:er|re|ro)|\bctr|stelle|kostenart|plaats|\bcode|type|categor|element|account|class|group|\b(?:id|no|nr)$"
    r"|number|object"
)
_MONEY = (
    r"cost|kost|\bcouts?\b|custo(?!m)|amount|\bamt\b|spen[dt]|expens|expendit|charge|price|betrag|ausgabe|preis|montant"
    r"|depense|\bprix|importe|importo|\bvalor|gasto|precio|bedrag|koszt|debit|(?:line|order) total|net value"
)
_CREDIT = r"credit|refund|rebate|gutschrift|\bavoirs?\b|\babonos?\b"
_ESTIMATED = (
    r"\best(?!a[dn])|estima|\bplan(?!t)|\bpln|budget|quot|forecast|target|\bsoll|geplant|schatz|prevu|previst|\bstd\b"
)
_SHARE_OF_COST = (
    r"lab(?:ou?r|\b|cost)|mat(?:erial|erie|\b|cost)|parts?\b|spare|serv|tool|contract|extern|intern|other|misc|travel"
    r"|lohn|personal|fremd|eigen|ersatzteil|oeuvre|pieces|traitance|de obra|repuesto|manodopera|ricambi|arbeid"
)
_NO_COST_OF_WORK = (
    r"down ?time|lost|loss|production|ausfall|purchase|replacement value|unit (?:cost|price)|\bper\b|rate"
)
_DURATION = (
    r"durat|dur\b|dauer|duree|durac|duur|down ?(?:time|h|min)|(?:hours|hrs|minutes|mins|time|days) (?:down|lost|spent"
    r"|taken|to repair)|outage|stoppage|(?:repair|stop|lost|elapsed) (?:time|h|min)|\bm?ttr\b|ausfallzeit|stillstand"
    r"|reparaturzeit|\barret|parada|\bparo\b|\bfermo|stilstand|przestoj"
)
_LABOUR = r"lab(?:ou?r|hrs)|man ?h|person|\bwork\b|arbeit|oeuvre|hombre|regular|wrench"
_METER = (
    r"meter|reading|mileage|counter|\bsm[ur]\b|zahler|betriebsstunden|laufzeit|compteur|horometro|horimetro|contaore"
    r"|(?:run|running|operating|engine|machine) ?(?:hours|hrs|time)|\bkms?\b|kilomet|\bmiles\b|cycles"
)
_A_DATE = r"date|datum|fecha|\bdata\b|termin\b|\bwhen\b|timestamp|\bday\b|\bdt\b"
_A_CLOCK = r"time|zeit|heure|\bhora\b|\bora\b|tijd"
END = r"finish|\bend|ende\b|\bfin\b|\bfim\b|\bfine\b|einde|restor|back in|\bup\b|\buntil\b|\bto$"
ACTUAL = r"\bact|\bist|reel|\breal\b|effettiv|werkelijk"
_BEGINNING = r"start|begin|debut|inicio|inizio|\bfrom$"
_FAILURE = r"malf|fail|break ?down|fault|\bdown|outage|occur|incident|storung|ausfall|panne|defaill|averia|\bfall[ao]"
# A date has the first kind whose pattern is found in its header.
_DATES = {
    Kind.LABEL: r"install|commission|warranty|next|chang|modif|updat|print|export|extract|invoice|status|purchas|\blast"
    r"|approv|releas|geandert|anderung|inbetrieb|\bpaid",
    Kind.BASIC_START: r"\b(?:ba?sc?|basic) ?start|eckstart",
    Kind.PLANNED_DATE: r"sched|plan|\bdue\b|targ|requir|\breq\b|deadline|\bbasic|\bba?sc?\b|\beck|\bsoll|fallig|prevu"
    r"|previst|program|echeance|vencim|scadenza|\best(?!a)|estima|expect|forecast|\bsla\b|earliest|latest",
    Kind.FAILURE_END: f"(?:{_FAILURE}).*(?:{END})|(?:{END}).*(?:{_FAILURE})|restor|back in",
    Kind.REPORT_DATE: r"creat|report|rais|enter|entry|request|notif|open|logged|receiv|issue|erfass|angelegt|erstellt"
    r"|(?<!ruck)(?<!fertig)(?<!ruckge)(?<!fertigge)meld|demande|creac|criac|aviso|abertura|apertura|solicit|aangemaakt",
    Kind.FAILURE_DATE: _FAILURE,
    Kind.ACTUAL_START: f"(?:{ACTUAL}).*(?:{_BEGINNING})|(?:{_BEGINNING}).*(?:{ACTUAL})",
    Kind.FINISH: rf"{END}|complet|\bcomp\b|done|perform|execu|repaired|resolved|erledig|abgeschl|abschluss|fertig"
    r"|ausfuhr|durchf|ruck|termine|termino|realis|realiz|ejecu|finaliz|conclu|gereed|uitgevoerd|zakonc",
    Kind.START: _BEGINNING,
    Kind.CLOSING_DATE: r"clos|teco|geschlossen|cloture|cierre|encerr|fechamento|chiusura",
    Kind.DATE: rf"^(?:(?:event|order|work|job|wo|service|maintenance|repair|actual|posting|transaction|of|de|d) )*"
    rf"(?:{_A_DATE}|time|tag)(?: ?time| stamp| of (?:work|service|repair|event)| d intervention)?$",
}


@lru_cache(maxsize=1 << 10)
def _words(header: str) -> str:
    return plain_words(header.replace("#", " no ").replace("°", "o").replace("º", "o"))


def _named(header: str) -> Kind | None:
    letters = _words(split_header(header)[0]).replace(" ", "")
    return next((kind for kind, pattern in _NAMES.items() if re.fullmatch(pattern, letters)), None)


def known_header(header: str) -> Kind | None:
    """The kind that a header suggests by itself, for finding the header's row."""
    words = _words(header)
    if len(words.split()) > 5 or re.search(r"\d{3}", words):
        return None
    if found := _named(header) or _amount_named(header):
        return found
    if re.search(_STATUS, words):
        return Kind.STATUS
    is_dated = re.search(f"{_A_DATE}|{END}|{_BEGINNING}", words)
    return _date_named(words) if is_dated else None


def _date_named(words: str) -> Kind:
    return next((kind for kind, pattern in _DATES.items() if re.search(pattern, words)), Kind.UNKNOWN_DATE)


def unit_stated(header: str) -> str:
    """The unit of time that a header gives, as in "Downtime (min)", "Minutes down" and "DOWNHRS", or ""."""
    words = split_words(header)
    # In a header's own words, a single letter is no unit unless it comes last.
    units = [word for word in words if hours_in(word) and word not in ("tag", "an", "a", "s", "y", "w", "mo")]
    units = [word for word in units if len(word) > 1 or word == words[-1]]
    ending = re.search(r"(?:hours|hrs|minutes|minuten|mins|days|stunden)$", words[-1]) if words else None
    if words[-1:] in (["s"], ["m"]):
        return "seconds" if words[-1] == "s" else "minutes"
    return units[-1] if units else ending[0] if ending else ""


def _amount_named(header: str) -> Kind | None:
    words = _words(header)
    has_currency = any(map(is_currency, [*split_words(header), *re.findall(r"[^\w\s]", header)]))
    if re.search(_CREDIT, words) and not re.search(f"{_NO_AMOUNT}|debit|note", words):
        return Kind.CREDIT
    if re.search(_MONEY, words) or has_currency:
        if re.search(_NO_AMOUNT, words):
            return Kind.LABEL
        if re.search(_ESTIMATED, words):
            return Kind.ESTIMATED_COST
        if re.search(_NO_COST_OF_WORK, words) or "/" in header:
            return Kind.OTHER_MONEY
        return Kind.PART_OF_COST if re.search(_SHARE_OF_COST, words) else Kind.COST
    if re.search(_METER, words) and not re.search(_DURATION, words):
        return Kind.METER
    unit = unit_stated(header)
    if not (re.search(_DURATION, words) or (unit and words not in ("year", "month", "week", "day", "shift"))):
        return None
    if re.search(f"{_ESTIMATED}|respon|wait|lead|travel|between|since|\\bage\\b|interval", words):
        return Kind.LABEL
    if re.search(_DURATION, words):
        return Kind.DURATION
    return Kind.LABOUR_HOURS if re.search(_LABOUR, words) else Kind.HOURS


def is_hours_and_minutes(raw: Raw) -> bool:
    return isinstance(raw, Clock) or bool(
        re.fullmatch(r"\d+:\d\d(?::\d\d)?(?: ?[ap]m)?", raw_text(raw).strip().lower())
    )


def _shows_currency(raw: Raw) -> bool:
    if isinstance(raw, Dressed):
        return is_currency(raw.unit)
    numeral = read_numeral(with_leading_minus(raw)) if isinstance(raw, str) else None
    return bool(numeral and re.fullmatch(CURRENCY, numeral.currency))


def kind_of(column: SheetColumn) -> Kind:
    """A header counts only where the values can be what it says."""
    words = _words(column.header)
    named = _named(column.header)
    if not column.values:
        # An export of open orders alone has no finish date in any row.
        return Kind.FINISH if known_header(column.header) is Kind.FINISH else Kind.LABEL
    if column.mostly(is_date) and not (column.is_numeric and named in (Kind.ORDER_NUMBER, Kind.EQUIPMENT)):
        return _date_named(words)
    amount = _amount_named(column.header)
    if column.mostly(is_hours_and_minutes):
        is_clock = amount is not Kind.DURATION and re.search(f"{_A_CLOCK}|{_BEGINNING}|{END}", words)
        if words in ("stop time", "time down") and max(column.numbers, default=0) < 24:
            return Kind.UNKNOWN  # This may be when it stopped, or for how long.
        return Kind.CLOCK if is_clock else amount or Kind.UNKNOWN
    if column.is_numeric or column.mostly(spelt_out_hours):
        is_dated = not amount and not named and re.search(f"{_A_DATE}|{END}|{_BEGINNING}|complet", words)
        if is_dated and column.mostly(serial_date):
            return _date_named(words)
        if re.search("complet|progress|fortschritt", words) and not amount and max(column.numbers, default=0) <= 100:
            return Kind.UNKNOWN if is_flag(column) else Kind.STATUS
        # Maximo's DOWNTIME says only whether the equipment must be stopped.
        if amount and not named and not (is_flag(column) and amount is Kind.DURATION and len(column.values) > 3):
            return amount
        if column.mostly(_shows_currency):
            return Kind.OTHER_MONEY
        if not column.is_whole and named not in _NUMBERED and not re.search(_LABEL, words):
            return Kind.HOURS if words == "time" else Kind.UNKNOWN
        if words == "time":
            return Kind.HOURS
    return _kind_of_codes(column, named, words)


def _kind_of_codes(column: SheetColumn, named: Kind | None, words: str) -> Kind:
    # Units A and S are no years and seconds.
    if named is Kind.UNIT and all(is_time_unit(code) and (len(code) > 1 or code in "hd") for code in column.codes):
        return Kind.UNIT_OF_MEASURE
    if is_flag(column) and (len(column.codes) > 1 or column.has_gaps or not column.is_numeric):
        if named in (Kind.IS_TASK, Kind.BREAKDOWN_FLAG, Kind.ORDER_TYPE, Kind.COUNT):
            return named
        if named in (Kind.FAILURE_CODE, Kind.CATEGORY):
            return {"task": Kind.IS_TASK, "failure": Kind.BREAKDOWN_FLAG}.get(words, Kind.UNKNOWN)
    if named in (Kind.ORDER_NUMBER, Kind.NOTIFICATION, Kind.PARENT):
        is_row_number = column.texts == [str(number + 1) for number in range(len(column.cells))]
        if not column.mostly(lambda raw: re.search(r"\d", raw_text(raw))):
            return Kind.CATEGORY if words == "job" else Kind.LABEL
        return Kind.LABEL if is_row_number else named
    if named is Kind.COUNT:
        return named if column.is_whole else Kind.UNKNOWN
    if named and named is not Kind.BREAKDOWN_FLAG:
        return named
    if re.search(_STATUS, words):
        return Kind.LABEL if re.search(rf"^{_EQUIPMENT} |\bby\b", words) else Kind.STATUS
    return Kind.LABEL if re.search(_LABEL, words) else Kind.UNKNOWN
