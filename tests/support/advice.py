"""Follow the advice in a message as a user would: by pasting it into a shell."""

import re
import shlex
import shutil
import subprocess

VALUED = "(?:points-|queries-|other-)?lines|columns|exclude|delimiter|decimal"
SWITCHES = "(?:no-)?(?:header|totals|comments)|skip-bad-rows|transpose"


def advice_in(message):
    """Return each option that a message offers, as the text that a user would paste."""
    return re.findall(rf"--(?:(?:{VALUED}) (?:'[^']*'|\S+)|{SWITCHES})", message)


def as_a_shell_reads(words):
    if not shutil.which("sh"):
        return shlex.split(words)
    printed = subprocess.run(
        ["sh", "-c", f"printf '%s\\n' {words}"], capture_output=True, check=True
    )
    return printed.stdout.decode().splitlines()
