"""Which materials the ground attacks alike, by their names."""

import re

# The first that matches counts. A name may say more, as "PE100" and "DICL" do.
FAMILIES = {
    "plastic": r"PVC|POLY|PLASTI|^([HML]D|HP)?PEX?\d*$",
    "cement": r"^(ASBESTOS|TRANSITE|FIB(RE|ER)CEMENT|CONC|REINFORCED|PRESTRESSED)"
    r"|^(CEMENT|ACP?|PCCP|RCC?P?|CPP)$",
    "iron or steel": r"IRON|STEEL|^(CAST|DUCTILE|GALV)|^(CI|DI|GI|MS|ST)(CL|EL|UL|L|U|P)?$|^CAS$",
}


def material_family(material: str) -> str:
    """Such as "plastic". A material of no known family is a family of its own."""
    key = re.sub(r"[\W_]+", "", str(material).upper())
    return next((name for name, pattern in FAMILIES.items() if re.search(pattern, key)), material)
