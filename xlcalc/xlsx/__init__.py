"""The workbook file: read it, add to it, and save it with everything else untouched."""
