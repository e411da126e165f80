"""From rows to a comparison: scores, tables, performance profiles and the HTML page."""
