"""Compute the answers of `polybench solve`, and present them as text, JSON, files and pictures."""
