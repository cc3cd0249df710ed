"""Text and files in, tables out. Nothing here knows what a law is."""
