"""A programme in words, on the page and in the workbook."""
