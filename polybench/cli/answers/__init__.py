"""The answers of `polybench solve` as text, JSON, tables and pictures."""
