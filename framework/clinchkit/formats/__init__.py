"""Reading and writing: JSON, files and format versions."""
