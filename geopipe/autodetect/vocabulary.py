"""What utilities call their columns and classes.

Each table lists regular expressions, separated by spaces. They are matched against text in lower
case and without accents, whose punctuation has become single spaces: see `scoring.named`.
"""


def _any_of(*tables: str, **by_source: str) -> str:
    return "|".join(" ".join([*tables, *by_source.values()]).split())


# Columns of dates

DATE = _any_of(
    english=r"date dt$ day time year yr when",
    french=r"annee \ban\b \bann\b",
    german="datum jahr",
    spanish=r"fecha \ban(i|y)?o\b",
    dutch="jaar",
    italian=r"\bdata\b \banno",
)
BOOKKEEPING = _any_of(
    english="edit modif creat updat load sync stamp entered status inspect test notif declar",
    french=r"\bmaj\b saisie mise.a.jour",
    german="(ae|a)nder erfass erstell",
    spanish="actualiz creacion",
    dutch="wijzig mutatie",
    italian="aggiorn",
    giswater="insert",
)
INSTALLED = _any_of(
    english="inst laid lay built build constr vintage in.?service commis",
    french="pose en.?service",
    german="bau verleg inbetrieb",
    spanish=r"coloca tendido puesta \balta\b",
    dutch="aanleg gelegd legjaar bouw",
    italian="posa costruz realizz",
)
RETIRED = _any_of(
    english=r"retir aband \babnd? decomm remov demoli disus deactiv out.?of.?service \boos\b",
    ends=r"^end.?(date|dt|year|yr) ^(date|dt|year|yr).?(of.)?end(ed)?$ (service|life).?end",
    french="depose hors.?service desaffect ^(date|annee|an).?(de.)?fin$ fin.?(de.)?service",
    german="still+eg stillgelegt ausser.?betrieb r(ue|u)ckbau",
    spanish=r"\bbaja\b fuera.?de.?servicio ^(fecha|ano).?fin$",
    dutch="buiten.?(gebruik|bedrijf|dienst) verwijder verlaten vervallen ^eind.?(datum|jaar)",
    italian="dismiss dismess rimoz fuori.?servizio ^(data|anno).?fine$",
)
FORESEEN = _any_of("plan expect propos predict estimat forecast target due warrant prevu previs")
UPKEEP = _any_of(
    english="lin(ed|ing) rehab clean flush renov survey",
    others="sanier nettoy limpieza",
)
FAILURE = _any_of(
    english=r"br(ea)?k broke leak \blk burst fail ruptur",
    french=r"fuite \bcasses?\b \bbris\b defaill",
    german=r"schad bruch \bleck st(oe|o)rung",
    spanish="rotura fuga averia falla",
    dutch=r"breuk \blek",
    italian="rottur perdit guast",
)
REPAIR = _any_of("repair repar ripar herstel")
EVENT = _any_of("incid report event occur detect constat meld segnal aviso")
LAST = _any_of("last latest recent dernier letzt ultim laatst")
BREAK_COUNT = _any_of(
    rf"(^n.?|\b(no|nb|num|number|nombre|count|qty|total).?(of.|de.)?)({FAILURE})",
    rf"({FAILURE})\w*.?(count|cnt|qty|total) ^(breaks|bursts|leaks|failures)$",
    "^(n|count|qty|quantity|nombre|cantidad)$ anzahl aantal",
)

# Columns that describe a pipe

MATERIAL = _any_of(
    english=r"materi (\b|pipe|main)mat(l|\b|code|id|typ) \bmtrl?\b",
    german="werkstoff",
    giswater="matcat",
    dissertation="typm",
)
MATERIAL_OF_SOMETHING_ELSE = _any_of(
    "lin(ed|ing|er) coat repair joint surface casing bedding backfill",
    "revet auskleid umh(ue|u)ll revest rivest",
)
MATERIAL_WORDS = _any_of(
    english="iron steel pvc concrete polyeth asbestos",
    french="fonte acier amiante pehd beton",
    german=r"guss stahl ^ggg?$ zement",
    spanish="fundicion acero fibrocemento polietilen hormigon",
    dutch="gietijzer staal asbest",
    italian="ghisa acciaio amianto",
)
DIAMETER = _any_of(
    english=r"diam dia\b siz ^width bore",
    french="calib",
    german=r"^dn \bdn\b durchm nennw ^dimension",
    dutch="middellijn",
    giswater="dnom",
)
SIZE_OF_SOMETHING_ELSE = _any_of("road street trench easement depth casing")
DIAMETER_UNITS = {
    "in": _any_of(r"inch \bin$ pouce zoll pulg pollic"),
    "mm": _any_of(r"mm\b millim"),
    "cm": _any_of(r"cm\b centim"),
    "m": _any_of(r"\bm$ \bmet(re|er)s?\b"),
}
USUAL_INCHES = [0.75, 1, 1.5, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 30, 36, 42, 48]
USUAL_MILLIMETRES = [
    *(50, 60, 63, 75, 80, 90, 100, 102, 110, 125, 150, 152, 160),
    *(200, 203, 225, 250, 300, 305, 315, 350, 400, 450, 500, 600),
]
LENGTH = _any_of(
    english="len footage ^(feet|metres|meters)$",
    french="longu lineaire",
    german="l(ae|a)nge",
    spanish="longitud(?!e|ine)",
    italian="lungh",
)
PART_OF_A_LENGTH = _any_of("lined repair replac section sleeve casing")
# What a GIS works out for itself, in the units of whatever system the layer is stored in.
GIS_LENGTH = _any_of(r"shape.*len \bst.?length")
LENGTH_UNITS = {"ft": _any_of("ft feet foot"), "m": _any_of(r".\bm$ met(re|er|ri|ro)")}
STREET = _any_of(
    english="street road",
    french=r"\brue\b ^rue \bvoie\b",
    german="strasse",
    spanish="calle(?!d|r)",
    dutch="straat",
    italian=r"\bvia\b strada",
)
NODES = [
    (r"from|^f.?(node|junc)", r"\bto|to$|^t.?(node|junc)"),
    (r"start|begin|anfang|debut|inici|inizi", r"end|fin|eind"),
    (r"up|^us\b|amont", r"down|^dn|^ds\b|aval"),
    (r"(node|junc|kno|noeud|n[ou]do).*[1a]$", r"(node|junc|kno|noeud|n[ou]do).*[2b]$"),
    (r"source|^von|^van|desde", r"target|^nach|^bis|^naar|hasta"),
]
NOT_NODES = _any_of(r"date year time elev invert depth addr street house coord \b[xyz]\b")
COORDINATES = [
    (r"\b(lon|long|lng|longitud(e|ine)?)\b|laengengrad", r"\b(lat|latitud(e|ine)?)\b|breitengrad"),
    (
        r"^x\b|\bx$|^east|x.?coord|coord.?x|rechtswert|ostwert",
        r"^y\b|\by$|^north|y.?coord|coord.?y|hochwert|nordwert",
    ),
]
REPAIR_COST = _any_of("^rcpb repair.?cost")
COST_PER_LENGTH = _any_of("^icpf cost.?per.?(f|m)")

# Columns of IDs

PIPE = _any_of(
    english="pipe main(?!t) (?<!road)(?<!road.)(?<!street)(?<!street.)segment",
    french="tron conduite canalis",
    german="leitung rohr",
    spanish="tuberia tramo",
    dutch="leiding buis",
    italian="condott tubaz tratt[ao]",
    giswater=r"\barc\b",
)
# In a list of breaks, these may name the pipe or the break itself.
ASSET = _any_of("asset facil unit.?id compkey")
KEY = _any_of(r"id key no$ num code \bnr\b \bcod")
PIPE_ID = rf"({PIPE}|asset).?(id|no\b|nr\b|num)|\b(id|fk|nr|cod(e|igo|ice)?).?({PIPE})"
WORK_ORDER = _any_of("work.?ord")
BREAK_NUMBER = rf"({FAILURE}|incident|order|ticket|job).?(id|no|nr|num\w*|ref)$"
ROW_COUNTER = r"^(o?fid|object.?id.*|oid|row.*|index|ogc.fid)$"
GENERATED_ID = _any_of(ROW_COUNTER, "global guid uuid")
NOT_AN_ID = _any_of(
    english="date year len diam size ^[xy]$ ^(lat|lon) civic house depth cost",
    others="datum jahr jaar annee fecha l(ae|a)nge lungh hausn huisn",
)

# Columns of classes

STATUS = _any_of(
    english="stat(us|e) life stage",
    french=r"\betat\b statut",
    german="zustand",
    spanish="estado",
    dutch="toestand",
    italian=r"\bstato\b",
)
KIND = _any_of(
    english=r"typ kind class categ asset ^use function problem activit \bjob \btask ^descr",
    work_orders=r"(work|wo|order).?(desc|code) ^work$",
    french="fonction ^nature$",
    german=r"\bart\b (s|n|ohr)art\b funktion kategorie",
    spanish=r"\btipo clase funcion \buso\b",
    dutch="soort functie",
    italian="tipolog funzion",
)
CAUSE_OR_OWNER = _any_of("caus ursache oorzaak owne[rd] propri eigent")
OF_SOMETHING_ELSE = _any_of(
    "surface road street lined lining cathod repair soil joint zone land pave",
    r"node junc \bends?\b noeud knoten nodo report detect found discover source notif",
    CAUSE_OR_OWNER,
)
# Classes that show their column to be about a line's end, or about who reported a break.
CLASSES_OF_SOMETHING_ELSE = _any_of(
    r"^(junction|tee|elbow|reducer|police|scada|(tele)?phone|e.?mail|resident)\b \b(crew|staff)$"
)
NOT_CLASSES = _any_of(r"depth size diam \bdate year length")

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

YES = "^(y|yes|t|true|1|x|o|oui|vrai|j|ja|wahr|s|si|sim)$"
NO = "^(n|no|f|false|0|non|faux|nein|falsch|nee|nao)$"


def _flag(names: str) -> str:
    record = "(pipe|main|line|asset|valve|is|est|ist|es|flag|flg|ind|yn)"
    return f"^({record}.?)*({_any_of(names)})(.?{record})*$"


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
# These may say what the record is, or what it has or is due for.
UNSURE_FLAGS = [
    (_flag("service hydrant"), YES, "service line"),
    (_flag("planned"), YES, "planned"),
]

# Classes

MAIN = _any_of(r"\b(water)?mains?\b(?!.valve) principal haupt hoofd")
NOT_A_MAIN = _any_of(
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
NOT_AN_ISOLATING_VALVE = _any_of(
    english=r"hydrant \bhyd\b ^service \bair\b blow.?off wash.?out curb",
    others="branchement ventouse anschluss acometida hidrante brandkraan idrant",
)
GONE = _any_of(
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
NOT_BUILT = _any_of(
    english=r"proposed planned ^future under.construction not.(yet.)?built ^design$ ^project$",
    virtual="fictitious fictional ^virtual",
    french=r"\bprojete?e?\b planifi fictif",
    german="geplant projektiert ^im.bau",
    spanish="proyect",
    dutch="gepland ontwerp",
    italian="progett pianificat",
)
CANCELLED = _any_of(
    english=r"cancel ^void duplicate false.alarm ^no.(leak|break) ^not.a.(leak|break)",
    french="annul doublon",
    german="storn fehlalarm",
    spanish="anulad duplicad",
    dutch="geannuleerd",
)
DAMAGE = _any_of(r"(third|3rd).party dig.in\b hit.by contractor.damage fremd(einw|versch)")
BURST = _any_of(r"break burst ruptur \bcasse bruch rotura rottur breuk")
OTHER_JOB = _any_of(
    english=r"flush inspect \blocat(e|es|ing)\b survey sampl exercis complaint paving \bturn.o",
    calls=r"water.quality (dirty|discolou?red).water low.pressure ^no.water ^shut.?off",
    new_work=r"^new\b \btap(ping)?\b",
    french="purge rincage releve",
    german="sp(ue|u)lung inspektion wartung ablesung",
    spanish="inspeccion limpieza lectura",
    dutch="spui",
    italian="ispezion lavaggio lettura",
)
# What is plainly a main in service, or a break of one.
AS_EXPECTED = _any_of(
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
