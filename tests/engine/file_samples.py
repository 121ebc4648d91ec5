"""A small plant as clean sheets, and ways to write it as people do."""

import copy
import re
import zipfile
from pathlib import Path

import openpyxl

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "resources" / "examples"
DATA = Path(__file__).parent / "data"

_CLEAN = {
    "Project": [["Setting", "Value"], ["Format", 1], ["Name", "Station"], ["Time unit", "h"], ["Currency", "EUR"]],
    "Components": [
        ["Component", "Subsystem", "Shape", "Scale", "Age", "State"],
        ["Pumpe Süd", "Pumps", 2.5, 24000, 1500.5, "working"],
        ["007", "Pumps", 2.5, 24000, 11000, "failed"],
        ["101", "Valve", 1.125, 125000, 0, "working"],
    ],
    "Actions": [
        ["Component", "Action", "Age factor", "Cost", "Duration"],
        ["*", "Replace", 0, 1200.5, 4],
        ["101", "Repack", 0.35, 300, 1.5],
    ],
    "Studies": [["Study", "Kind", "Required reliability"], ["Stop", "next-break", 0.95]],
    "Missions": [["Study", "Break before", "Duration"], ["Stop", 8, "uniform(900, 1100.5)"]],
    "Plans": [["Study", "Plan", "When", "Component", "Action"], ["Stop", "Usual", 1, "007", "Replace"]],
}


def clean_sheets():
    return copy.deepcopy(_CLEAN)


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def write(path, sheets=None, **cells):
    """Writes the sheets, with cells changed as in Components_D2=5."""
    book = workbook(sheets or clean_sheets())
    for where, value in cells.items():
        sheet, cell = where.split("_")
        book[sheet][cell] = value
    book.save(path)
    return path


def patch(path, part, pattern, replacement):
    """Edits the XML of a saved workbook, for what openpyxl cannot write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(pattern, replacement, parts[part])
    assert count
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path
