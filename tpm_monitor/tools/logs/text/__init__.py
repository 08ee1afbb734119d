"""CSV and TUM files."""
