"""Series, associations and SSURGO to eight values for each polygon."""

COVARIATES = {
    "HC": "Hydraulic conductivity (cm/s)",
    "SSP": "Shrink-swell potential (0.1 to 1)",
    "pH": "Soil pH",
    "PFA": "Potential frost action (0 to 1)",
    "ROC": "Risk of corrosion (0.1 to 1)",
    "LL": "Liquid limit (fraction)",
    "MBD": "Moist bulk density (g/cm³)",
    "LD": "Land development (0 to 1)",
}
USUAL = dict.fromkeys(["HC", "SSP", "PFA", "ROC", "LD"], (0.0, 1.0)) | {
    "pH": (2, 11),
    "LL": (0, 3),
    "MBD": (0.05, 2.6),
}
CLASSES = {"none": 0.0, "low": 0.1, "moderate": 0.5, "medium": 0.5, "high": 1.0, "very high": 1.0}
