"""Writing a report as HTML, PDF or Excel, whatever it is about."""
