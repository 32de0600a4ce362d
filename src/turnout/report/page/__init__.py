"""report.html: one page that answers the study's question, and opens offline."""
