"""Reading and writing problem and scenario files.

`load` opens each file (`saved/`), and hands its text to the reader of `scenario/`, `xcsp/` or
`wcsp/`. `save` calls the writer in the same folder. Four words recur:

- A *piece* is a scope and its costs. One constraint of a file may become several, under one name.
- A *place* is the keys that lead to a part of a YAML document, or a tuple's index in a table.
- A *doubt* is a warning about something that was read, but may be a slip.
- A *short cut* reads the usual case quickly and reports no fault. What it declines goes to the
  full reader, which gives the same result or words the error.
"""
