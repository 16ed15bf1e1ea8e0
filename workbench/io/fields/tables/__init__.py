"""Rows of cells, from text or a spreadsheet, as matrices, lists or values at coordinates."""
