"""What utilities call their columns.

Each table lists regular expressions, separated by spaces. They are matched against text in lower
case and without accents, whose punctuation has become single spaces: see `matching.named`.
"""

from geopipe.records.classes.matching import one_of

# Columns of dates

DATE = one_of(
    english=r"date dt$ day time year yr when",
    french=r"annee \ban\b \bann\b",
    german="datum jahr",
    spanish=r"fecha \ban(i|y)?o\b",
    dutch="jaar",
    italian=r"\bdata\b \banno",
)
DATE_ALONE = f"^({DATE})$"
YEAR_ALONE = "^(year|yr|annee|an|jahr|an(i|y)?o|jaar|anno)$"
BOOKKEEPING = one_of(
    english="edit modif creat updat load sync stamp entered status inspect test notif declar",
    french=r"\bmaj\b saisie mise.a.jour",
    german="(ae|a)nder erfass erstell",
    spanish="actualiz creacion",
    dutch="wijzig mutatie",
    italian="aggiorn",
    giswater="insert",
)
INSTALLED = one_of(
    english="inst laid lay built build constr vintage in.?service commis",
    french="pose en.?service",
    german="bau verleg inbetrieb",
    spanish=r"coloca tendido puesta \balta\b",
    dutch="aanleg gelegd legjaar bouw",
    italian="posa costruz realizz",
)
RETIRED = one_of(
    english=r"retir aband \babnd? decomm remov demoli disus deactiv out.?of.?service \boos\b",
    ends=r"^end.?(date|dt|year|yr) ^(date|dt|year|yr).?(of.)?end(ed)?$ (service|life).?end",
    french="depose hors.?service desaffect ^(date|annee|an).?(de.)?fin$ fin.?(de.)?service",
    german="still+eg stillgelegt ausser.?betrieb r(ue|u)ckbau",
    spanish=r"\bbaja\b fuera.?de.?servicio ^(fecha|ano).?fin$",
    dutch="buiten.?(gebruik|bedrijf|dienst) verwijder verlaten vervallen ^eind.?(datum|jaar)",
    italian="dismiss dismess rimoz fuori.?servizio ^(data|anno).?fine$",
)
FORESEEN = one_of("plan expect propos predict estimat forecast target due warrant prevu previs")
UPKEEP = one_of(
    english="lin(ed|ing) rehab clean flush renov survey",
    others="sanier nettoy limpieza",
)
FAILURE = one_of(
    english=r"br(ea)?k broke leak \blk burst fail ruptur",
    french=r"fuite \bcasses?\b \bbris\b defaill",
    german=r"schad bruch \bleck st(oe|o)rung",
    spanish="rotura fuga averia falla",
    dutch=r"breuk \blek",
    italian="rottur perdit guast",
)
REPAIR = one_of("repair repar ripar herstel")
EVENT = one_of("incid report event occur detect constat meld segnal aviso")
LAST = one_of("last latest recent dernier letzt ultim laatst")
BREAK_COUNT = one_of(
    rf"(^n.?|\b(no|nb|num|number|nombre|count|qty|total).?(of.|de.)?)({FAILURE})",
    rf"({FAILURE})\w*.?(count|cnt|qty|total) ^(breaks|bursts|leaks|failures)$",
    "^(n|count|qty|quantity|nombre|cantidad)$ anzahl aantal",
)

# Columns that describe a pipe

MATERIAL = one_of(
    english=r"materi (\b|pipe|main)mat(l|\b|code|id|typ) \bmtrl?\b",
    german="werkstoff",
    giswater="matcat",
    dissertation="typm",
)
MATERIAL_OF_SOMETHING_ELSE = one_of(
    "lin(ed|ing|er) coat repair joint surface casing bedding backfill",
    "revet auskleid umh(ue|u)ll revest rivest",
)
MATERIAL_WORDS = one_of(
    english="iron steel pvc concrete polyeth asbestos",
    french="fonte acier amiante pehd beton",
    german=r"guss stahl ^ggg?$ zement",
    spanish="fundicion acero fibrocemento polietilen hormigon",
    dutch="gietijzer staal asbest",
    italian="ghisa acciaio amianto",
)
DIAMETER = one_of(
    english=r"diam dia\b siz ^width bore",
    french="calib",
    german=r"^dn \bdn\b durchm nennw ^dimension",
    dutch="middellijn",
    giswater="dnom",
)
SIZE_OF_SOMETHING_ELSE = one_of("road street trench easement depth casing")
DIAMETER_UNITS = {
    "in": one_of(r"inch \bin$ pouce zoll pulg pollic"),
    "mm": one_of(r"mm\b millim"),
    "cm": one_of(r"cm\b centim"),
    "m": one_of(r"\bm$ \bmet(re|er)s?\b"),
}
USUAL_INCHES = [0.75, 1, 1.5, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 30, 36, 42, 48]
USUAL_MILLIMETRES = [
    *(50, 60, 63, 75, 80, 90, 100, 102, 110, 125, 150, 152, 160),
    *(200, 203, 225, 250, 300, 305, 315, 350, 400, 450, 500, 600),
]
LENGTH = one_of(
    english="len footage ^(feet|metres|meters)$",
    french="longu lineaire",
    german="l(ae|a)nge",
    spanish="longitud(?!e|ine)",
    italian="lungh",
)
PART_OF_A_LENGTH = one_of("lined repair replac section sleeve casing")
# What a GIS works out for itself, in the units of whatever system the layer is stored in.
GIS_LENGTH = one_of(r"shape.*len \bst.?length")
LENGTH_UNITS = {"ft": one_of("ft feet foot"), "m": one_of(r".\bm$ met(re|er|ri|ro)")}
STREET = one_of(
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
NOT_NODES = one_of(r"date year time elev invert depth addr street house coord \b[xyz]\b")
COORDINATES = [
    (r"\b(lon|long|lng|longitud(e|ine)?)\b|laengengrad", r"\b(lat|latitud(e|ine)?)\b|breitengrad"),
    (
        r"^x\b|\bx$|^east|x.?coord|coord.?x|rechtswert|ostwert",
        r"^y\b|\by$|^north|y.?coord|coord.?y|hochwert|nordwert",
    ),
]
REPAIR_COST = one_of("^rcpb repair.?cost")
COST_PER_LENGTH = one_of("^icpf cost.?per.?(f|m)")

# Columns of IDs

PIPE = one_of(
    english="pipe main(?!t) (?<!road)(?<!road.)(?<!street)(?<!street.)segment",
    french="tron conduite canalis",
    german="leitung rohr",
    spanish="tuberia tramo",
    dutch="leiding buis",
    italian="condott tubaz tratt[ao]",
    giswater=r"\barc\b",
)
# In a list of breaks, these may name the pipe or the break itself.
ASSET = one_of("asset facil unit.?id compkey")
KEY = one_of(r"id key no$ num code \bnr\b \bcod")
FOREIGN_KEY = one_of(r"\b(fk|id|key|cod(e|igo|ice)?)\b")
PIPE_ID = rf"({PIPE}|asset).?(id|no\b|nr\b|num)|\b(id|fk|nr|cod(e|igo|ice)?).?({PIPE})"
GROUP_OF_PIPES = one_of(
    "zone district dma area sector grid cell tile sheet map ward block post zip project contract",
    "drawing typ class node junction valve",
)
WORK_ORDER = one_of("work.?ord")
BREAK_NUMBER = rf"({FAILURE}|incident|order|ticket|job).?(id|no|nr|num\w*|ref)$"
ROW_COUNTER = r"^(o?fid|object.?id.*|oid|row.*|index|ogc.fid)$"
GENERATED_ID = one_of(ROW_COUNTER, "global guid uuid")
NOT_AN_ID = one_of(
    english="date year len diam size ^[xy]$ ^(lat|lon) civic house depth cost",
    others="datum jahr jaar annee fecha l(ae|a)nge lungh hausn huisn",
)
