"""The error codes of spreadsheets, as text files and the clipboard carry them."""

import re

# Most codes end in ! or ? in every language. These are the ones that do not, without their #.
_UNMARKED = (
    "N/A NV N/D N/B N/V I/T SAKNAS PUUTTUU YOK HIÁNYZIK NENÍ_K_DISPOZICI NEDOSTUPNÝ Н/Д Δ/Υ ND NA "
    "GETTING_DATA DATEN_ABRUFEN OBTENIENDO_DATOS CHARGEMENT_DONNEES FMT ERROR ERR NUM REF VALUE NAME DIV/0 SPILL CALC"
)
# Microsoft Access writes its codes in small letters.
_OF_ACCESS = ("#Error", "#Name?", "#Div/0!", "#Num!", "#Type!", "#Size!", "#Func!", "#Deleted", "#Fehler", "#Erreur")
_CODE = re.compile(
    rf"#(?:[¡¿]?[^\W\d][\w/. ]{{0,24}}[!?]|{_UNMARKED.replace(' ', '|')}|N/A N/A|#{{2,}})"
    r"|(?:Err|Error|Errore|Erro|Erreur|Fehler|Fout|Fel|Błąd|Chyba|Ошибка) ?: ?[57][0-9]{2}"
)


def is_error_code(text: str) -> bool:
    """Whether the text is a code such as #DIV/0!, #NV or Err:502, or the #### of a column that is too narrow."""
    text = text.strip()
    if text.startswith("#"):
        return text in _OF_ACCESS or (bool(_CODE.fullmatch(text)) and text == text.upper())
    return ":" in text and bool(_CODE.fullmatch(text))
