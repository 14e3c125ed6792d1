"""Pages that open offline, and the workbook of a run's tables."""
