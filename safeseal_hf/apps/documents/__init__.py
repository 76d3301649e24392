"""The text of a web page, a Word file, a PDF or a mail, as Markdown.

A marker leaves headings, code, tables and emphasis alone. A detector that took them for prose would only add noise, so
each reader says what they were. None opens a connection or follows a link.
"""
