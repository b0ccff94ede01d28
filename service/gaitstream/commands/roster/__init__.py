"""A cohort's spreadsheet: from its file to cells, from cells to patients, and from those to the store."""
