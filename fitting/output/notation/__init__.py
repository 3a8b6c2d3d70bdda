"""How names, numbers and formulas are written, in figures, the report and exports alike."""
