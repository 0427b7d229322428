"""`python -m polybench` is the `polybench` command."""

from polybench.cli.main import main

main()
