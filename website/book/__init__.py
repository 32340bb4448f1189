"""The course as a book, which Sphinx makes from the stored notebooks."""
