"""All display: terminal tables, sentences, CSV, charts, HTML and JUnit."""
