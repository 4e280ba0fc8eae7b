"""What a header or a cell says by itself. Nothing here knows which role a column has.

- Of a header: `header_words` looks it up in the `vocabulary`.
- Of a column: its first cells are its `samples`, and its `distinct` texts stand for all its rows.
- Of a cell: `numbers`, `bare_times` such as 930, and `lists` of names.
"""
