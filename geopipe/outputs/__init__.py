"""Results as files: GeoPackage, QGIS project, web map, report, CSV and workbook."""
