"""The course as a static site: a book, and the live course in JupyterLite."""
