"""Reading and writing: JSON, CSV, terminal tables and files."""
