"""Layers of a GIS: GeoPackage, Shapefile and GeoJSON. No other format is opened, since some lead to other files."""
