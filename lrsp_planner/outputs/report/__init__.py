"""report.html: Python writes the text and the data, and the scripts in assets/ draw."""
