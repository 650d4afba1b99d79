"""How people and programs spell unknown, months, vague years, sizes and totals. All lower case."""

import unicodedata


def without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


# Two bare letters, such as ND, are left out: they may be an ID or a soil's symbol.
_UNKNOWN = {
    "programs": "null, none, nan, nat, \\n, na, n/a, n.a, blank, empty, nil, undefined, no value, "
    "null value, no data, not set",
    "English": "unk, unkn, unkown, unknwn, unknow, unknown, uknown, not known, n/k, u/k, tbd, tbc, "
    "tba, not found, missing, not available, unavailable, not applicable, not recorded, no record, "
    "unrecorded, not specified, unspecified, not stated, not given, not provided, not assigned, "
    "unassigned, not defined, undetermined, not determined, to be determined, to be confirmed, "
    "unidentified, no info, no information, no date, undated, don't know, unknown material, "
    "material unknown, unknown type, unknown year, unknown date, unknown size",
    "French": "inconnu, inconnue, inconnu(e, non renseigné, non renseignée, indéterminé, "
    "indéterminée, non déterminé, non défini, non connu, non disponible, non précisé, sans objet, "
    "néant, vide, n/d, n.d, n/c, n.c, n/r, n.r, s/o, s.o, à déterminer, à définir",
    "German": "unbekannt, unbek, unb, nicht bekannt, keine angabe, keine angaben, ohne angabe, "
    "k.a, k. a, o.a, n.b, n.v, nicht erfasst, nicht vorhanden, unbestimmt, leer, zu bestimmen",
    "Spanish": "desconocido, desconocida, se desconoce, sin datos, sin dato, sin información, "
    "sin definir, sin determinar, sin fecha, no disponible, no consta, indeterminado, s/d, s.d, "
    "s/i, vacío, en blanco, nulo, por determinar",
    "Portuguese": "desconhecido, desconhecida, não informado, não disponível, não definido, "
    "não identificado, sem informação, sem dados, indefinido, vazio",
    "Italian": "sconosciuto, sconosciuta, ignoto, non noto, non conosciuto, non disponibile, "
    "non definito, non rilevato, vuoto, da determinare",
    "Dutch": "onbekend, niet bekend, n.v.t, nvt, geen gegevens, leeg",
    "Nordic": "okänd, okänt, uppgift saknas, saknas, ukjent, ukendt, uoplyst, ikke oplyst, "
    "tuntematon, ei tiedossa, ei tietoa",
    "Polish and Czech": "nieznany, nieznana, nieznane, brak, brak danych, b/d, b.d, neznámý, "
    "neznámo, nezjištěno",
    "others": "ismeretlen, bilinmiyor, неизвестно, нет данных, 不明, 不詳, 未知, 不详, 미상",
}
# What may stand around such a word, as in <blank> or -- unknown --, or stand for it alone.
AROUND_UNKNOWN = " <>()[]{}*-_.?#/\u2013\u2014\u2026"
UNKNOWN = {""} | {
    spelling.replace(" ", space)
    for words in _UNKNOWN.values()
    for word in words.split(", ")
    for spelling in (word, without_accents(word))
    for space in (" ", "_", "-", "")
}

# From January to December. Any start of three letters or more that fits one month stands for it.
MONTH_NAMES = {
    "English": "january february march april may june july august september october november "
    "december",
    "French": "janvier février mars avril mai juin juillet août septembre octobre novembre "
    "décembre",
    "German": "januar/jänner februar/feber märz/maerz/mrz april mai juni juli august september "
    "oktober november dezember",
    "Spanish": "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre "
    "noviembre diciembre",
    "Portuguese": "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro "
    "dezembro",
    "Italian": "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre "
    "novembre dicembre",
    "Dutch": "januari februari maart/mrt april mei juni juli augustus september oktober november "
    "december",
    "Scandinavian": "januari februari mars/marts april maj juni juli augusti september oktober "
    "november desember",
    "Finnish": "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta "
    "elokuuta syyskuuta lokakuuta marraskuuta joulukuuta",
    "Polish": "styczeń/stycznia luty/lutego marzec/marca kwiecień/kwietnia maja czerwiec/czerwca "
    "lipiec/lipca sierpień/sierpnia wrzesień/września października listopada grudzień/grudnia",
}
ROMAN_MONTHS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
# Words that a date of numbers may hold: weekdays, "at" before a clock time, and marks for "year".
DATE_FILLERS = (
    "mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday "
    "mo di mi do fr sa so at a as las um om kl klo ore alle r"
)

# The rest are patterns. These stand before a year, and move it by so many years.
QUALIFIERS = {
    r"circa|cca|ca|c|about|abt|approximately|approx|appr|around|estimated|est|assumed|probably"
    r"|prob|vers|environ|env|um|etwa|hacia|aprox|cerca de|omstreeks|rond|około|ok|noin|~|±|≈"
    r"|<=|>=|≤|≥": 0,
    r"before|prior to|pre|bef|avant|vor|antes de|prima del|ante|voor|före|før|ennen|przed|<": -1,
    r"after|post|après|apres|nach|después de|depois de|dopo il|efter|etter|>": 1,
}
DOUBT_AFTER = (
    r"\?+|\*|±|\+/-|ish|circa|ca|c|approx|est|estimated|assumed|or earlier|or before|or later"
    r"|頃|ごろ|左右"
)
DECADE_BEFORE = r"the|années|annees|años|anos|anni|jaren|lata|década de|decada de"
DECADE_AFTER = "['\u2019`]?s|er(?: jahre)?|-?talet|-?tallet|['\u2019]?erne|-luku|-?te|年代|년대"
# The first and last of a decade's years.
PARTS_OF_DECADE = {"early": (0, 3), "mid": (4, 6), "late": (7, 9)}
RANGE_BETWEEN = r"-|/|to|and|or|bis|à|a|tot|till|~"
FISCAL = r"s?fy|fiscal(?: year)?|financial year|gj|wj|exercice"

# Before a size, these say that it is in millimetres, and these only that it is a diameter.
METRIC_SIZE = r"dn|nw|da|de|dy|dz|d"
ANY_SIZE = r"diameter|diam|dia|nps|nb|od|id|[øφϕ⌀∅]"
SIZE_UNITS = {
    "in": r"inches|inch|ins|in|\"|''|[\u201c\u201d]|\u2032\u2032|\u2019\u2019|pouces?|po|zoll"
    r"|pulgadas?|pulg|plg|polegadas?|pol|pollici|duim|tum|tommer|cali",
    "mm": r"millimet(?:er|re)s?|mm|m/m|мм",
    "cm": r"centimet(?:er|re)s?|cm",
    "m": r"met(?:er|re)s?|m",
}
SIZED_MATERIAL = r"[hm]dpe|pehd|pe|u?pvc|ci|di|ac|ggg?|steel"
PRESSURE_CLASS = r"pn|sdr|dr|sch|class|cl"

TOTAL = (
    r"(?:grand |sub-? ?|sous-)?total(?:s|es|e|t)?|totaux|totaal|sum|count|average|"
    r"(?:gesamt|zwischen)?(?:summe|ergebnis)|gesamt|insgesamt|somme|suma|summa|soma|i alt|"
    r"yhteensä|razem|celkem|итого|合計|合计|总计|합계"
)
