"""Build the course as a static site."""
