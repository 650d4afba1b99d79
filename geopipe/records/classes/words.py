"""What utilities call their classes, and the columns that hold them. See `matching.named`."""

from geopipe.records.classes.matching import one_of

# Columns of classes

STATUS = one_of(
    english="stat(us|e) life stage",
    french=r"\betat\b statut",
    german="zustand",
    spanish="estado",
    dutch="toestand",
    italian=r"\bstato\b",
)
KIND = one_of(
    english=r"typ kind class categ asset ^use function problem activit \bjob \btask ^descr",
    work_orders=r"(work|wo|order).?(desc|code) ^work$",
    french="fonction ^nature$",
    german=r"\bart\b (s|n|ohr)art\b funktion kategorie",
    spanish=r"\btipo clase funcion \buso\b",
    dutch="soort functie",
    italian="tipolog funzion",
)
CAUSE_OR_OWNER = one_of("caus ursache oorzaak owne[rd] propri eigent")
OF_SOMETHING_ELSE = one_of(
    "surface road street lined lining cathod repair soil joint zone land pave",
    r"node junc \bends?\b noeud knoten nodo report detect found discover source notif",
    CAUSE_OR_OWNER,
)
# Classes that show their column to be about a line's end, or about who reported a break.
CLASSES_OF_SOMETHING_ELSE = one_of(
    r"^(junction|tee|elbow|reducer|police|scada|(tele)?phone|e.?mail|resident)\b \b(crew|staff)$"
)
ADDRESS = one_of(r"street road addr \brue\b \bvoie\b strasse calle(?!d|r) straat \bvia\b strada")
NOT_CLASSES = one_of(r"depth size diam \bdate year length")

# Whole words. A column describes the record itself only if its name consists of these alone.
OWN_STATUS = """status state stat stage life cycle lifecycle operational operating operation oper op
    current servicestatus etat statut zustand betriebs estado toestand stato"""
OWN_KIND = """type typ subtype kind class classification category cat group use usage function
    purpose role description descr desc fonction categorie art funktion kategorie tipo clase funcion
    uso soort functie tipologia funzione"""
FILLERS = """fk id cd code name label text txt value of de du di del la asset feature facility
    object record water wtr network net system eau aep wasser agua acqua reseau netz red rete"""
A_PIPE = """pipe main line segment arc wm conduite canalisation cana troncon leitung leitungs rohr
    tuberia tramo leiding buis condotta tubazione tratta"""
A_BREAK = f"""{A_PIPE} break brk leak burst failure incident event problem activity job task work
    order wo fuite casse intervention schaden schadens auftrags averia rotura fuga storing lek
    guasto perdita intervento"""
A_VALVE = "valve vlv vanne schieber armatur armaturen valvula afsluiter valvola"
OWN_OF_RECORD = {
    A_BREAK: "code problem activity",
    A_VALVE: """normal normally present position pos posn condition operability open closed
        stellung posicion stand posizione""",
}

YES = "^(y|yes|t|true|1|x|o|oui|vrai|j|ja|wahr|s|si|sim)$"
NO = "^(n|no|f|false|0|non|faux|nein|falsch|nee|nao)$"


def _flag(names: str) -> str:
    record = "(pipe|main|line|asset|valve|is|est|ist|es|flag|flg|ind|yn)"
    return f"^({record}.?)*({one_of(names)})(.?{record})*$"


# Yes-or-no columns: the name, an answer, and the class that this answer stands for.
FLAGS = [
    (
        _flag(
            "active in.?(service|use|operation) operational actif en.?servic(e|io) aktiv "
            "in.?betrieb activo actief in.?(gebruik|bedrijf) attivo in.?(servizio|esercizio)"
        ),
        NO,
        "out of service",
    ),
    (
        _flag(
            "aband(on(n?ed?)?)? retired removed decommissioned inactive disused out.?of.?service "
            "hors.?service desaffecte stillgelegt ausser.?betrieb abandonado buiten.?gebruik"
        ),
        YES,
        "out of service",
    ),
    (_flag("proposed"), YES, "proposed"),
    (
        _flag(
            "is.?service service.?(line|pipe|conn(ection)?|lateral) lateral "
            "hydrant.?(lead|lateral) branche?me?n?t (haus)?anschluss acometida aansluiting allaccio"
        ),
        YES,
        "service line",
    ),
    (_flag("is.?(water.?)?main main.?break"), NO, "service line"),
    (_flag("cancell?ed void(ed)? duplicate false.?alarm annule storniert"), YES, "cancelled"),
    (_flag("(third|3rd).?party(.?damage)? dig.?in"), YES, "third party"),
]
VALVE_FLAGS = [
    *FLAGS,
    (_flag(r"((norm|curr)\w*.?)?(closed|shut) nc fermee? geschlossen cerrad[ao]"), YES, "closed"),
    (_flag(r"((norm|curr)\w*.?)?open ouverte? offen abiert[ao]"), NO, "closed"),
    (_flag("seized stuck broken inoperable defective not.?working bloquee? defekt"), YES, "seized"),
    (_flag("operable operates working functional man(oe|o)uvrable bedienbar"), NO, "seized"),
    (_flag("hyd(r|rant)?"), YES, "hydrant"),
    (_flag("isolat(ing|ion)"), NO, "not isolating"),
]
# These may say what the record is, or what it has or is due for.
UNSURE_FLAGS = [
    (_flag("service hydrant"), YES, "service line"),
    (_flag("planned"), YES, "planned"),
]

# Classes

MAIN = one_of(r"\b(water)?mains?\b(?!.valve) principal haupt hoofd")
NOT_A_MAIN = one_of(
    english=r"(?<!\bin.)(?<!\bof.)(?<!\ben.)(?<!hors.)(?<!customer.)"
    r"\bservices?\b(?!.(request|call|area))",
    outlets=r"blow.?off wash.?out \bdrain\b overflow vidange trop.plein entleer desague",
    fittings=r"\b(laterals?|hydrants?|hyd|valves?|meters?|svc)\b fire.?line curb.?(stop|box)",
    other_networks=r"\bsewer \bstorm",
    french=r"branchement \bvannes?\b compteur (poteau|borne|bouche).*incendie hydrante",
    german="anschluss schieber hydranten z(ae|a)hler",
    spanish="acometida hidrante valvula contador",
    dutch="aansluit dienstleiding brandkraan afsluiter",
    italian="allacci idrant valvol saracinesc contator",
)
NOT_AN_ISOLATING_VALVE = one_of(
    english=r"hydrant \bhyd\b ^service \bair\b blow.?off wash.?out curb \bdrain scour ^fire",
    others_in_english="no[nt].?isolat sprinkler",
    automatic=r"^check non.?return relief vacuum \barv\b anti.?retour r(ue|u)ckschlag",
    french="branchement ventouse vidange incendie",
    others="anschluss entleer l(ue|u)ft acometida hidrante ventosa desague",
    dutch_and_italian="brandkraan idrant sfiato",
)
CLOSED = one_of(
    english=r"^(norm\w*.)?(closed?|shut)$ ^closed\b ^n.?c$",
    others=r"^fermee?\b geschlossen ^zu$ cerrad ^dicht chius",
)
SEIZED = one_of(
    english=r"seized stuck broken frozen defective \binop\b inopera no[nt].?(opera|work|function)",
    others="grippe bloque defekt averiad bloccat",
)
TRUNK = one_of(
    r"transmis transport trunk ^feeder aqueduct ^raw.water adduct zubring fernleit adduzion aducci"
)
DISTRIBUTION = one_of("distrib")
GONE = one_of(
    english=r"aband \babn retired removed inactive decomm disused (out.of|not.in).(service|use)",
    ended="^shut.down$ destroyed demolished",
    french="hors.service desaffect depose detruit inactif",
    german="stillgelegt ausser.betrieb r(ue|u)ckgebaut entfernt inaktiv",
    spanish="fuera.de.servicio ^(de.)?baja$ retirad inactiv[oa]",
    dutch="buiten.(gebruik|bedrijf|dienst) verlaten verwijderd vervallen",
    italian="abbandon dismess fuori.(servizio|esercizio) rimoss",
    giswater="obsolet",
)
NOT_YET_GONE = rf"(to.be|not|pending|proposed|planned|partial\w*|^a).(for.)?({GONE}|remov|retir)"
# Not pipes, but links that join the mains through a station.
VIRTUAL = one_of("fictitious fictional ^virtual fictif")
NOT_BUILT = one_of(
    english=r"proposed planned ^future under.construction not.(yet.)?built ^design$ ^project$",
    virtual=VIRTUAL,
    french=r"\bprojete?e?\b planifi",
    german="geplant projektiert ^im.bau",
    spanish="proyect",
    dutch="gepland ontwerp",
    italian="progett pianificat",
)
CANCELLED = one_of(
    english=r"cancel ^void duplicate false.alarm ^no.(leak|break) ^not.a.(leak|break)",
    french="annul doublon",
    german="storn fehlalarm",
    spanish="anulad duplicad",
    dutch="geannuleerd",
)
DAMAGE = one_of(r"(third|3rd).party dig.in\b hit.by contractor.damage fremd(einw|versch)")
BURST = one_of(r"break burst ruptur \bcasse bruch rotura rottur breuk")
OTHER_JOB = one_of(
    english=r"flush inspect \blocat(e|es|ing)\b survey sampl exercis complaint paving \bturn.o",
    calls=r"water.quality (dirty|discolou?red).water low.pressure ^no.water ^shut.?off",
    new_work=r"^new\b \btap(ping)?\b",
    french="purge rincage releve",
    german="sp(ue|u)lung inspektion wartung ablesung",
    spanish="inspeccion limpieza lectura",
    dutch="spui",
    italian="ispezion lavaggio lettura",
)
# Classes that make a column worth a look, whatever its name.
TELLING = [NOT_A_MAIN, GONE, OTHER_JOB, CANCELLED, NOT_BUILT, DAMAGE]
# What is plainly a main in service, or a break of one.
AS_EXPECTED = one_of(
    MAIN,
    BURST,
    r"^(in|en).(service|use|betrieb) ^a[ck]ti[vf] ^existing distrib trans(mis|port) trunk versorg",
    "potable ^treated complete closed repaired leak crack circ longitud split hole corros joint",
)
# The fixed codes of open data models, by column, with another column that shows the model.
STATUS_CODES = {
    ("fk_status", "fk_status"): {  # QWAT
        "1301": "in service",
        "1302": "out of service",
        "1303": "disused",
        "1304": "abandoned",
        "1305": "removed",
        "1306": "planned",
        "1307": "fictitious",
    },
    ("state", "arc_id"): {"0": "obsolete", "1": "in service", "2": "planned"},  # Giswater
}
