"""Files of evidence: UAI's layouts, JSON, and tables with a row for each case."""
