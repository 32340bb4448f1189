"""Collect garbage less often. The tests' own process runs this, and so does each kernel that they start."""

# By default a tenth of the time goes in searching the libraries' own objects. This binds no name in a notebook.
__import__("gc").set_threshold(50_000, 10, 10)
