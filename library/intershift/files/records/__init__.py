"""Another tool's JSON or XML as a sheet.

`xml` turns XML into the objects and lists that JSON has. In those, `finding` looks for the lists of records,
and `table` chooses one and lays it out.
"""
