"""Top lists and tables as text: for a terminal, a spreadsheet, Markdown or a program."""
