"""Ways to show a result: text, HTML, tables, JSON and plots."""
