"""A solver program for the tests. Its argument names how it goes wrong from 100 points on."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from misbehaving import good

DAEMON = """import os, time
if child := os.fork():
    print(child, file=open("daemons", "a"), flush=True)
    os._exit(0)
os.setsid()
time.sleep(60)
"""
fault = sys.argv[1]
time.sleep(0.3)  # A slow start, which no record may hold.
with Path("starts").open("a") as starts:
    print(fault, os.getpid(), file=starts)
for line in sys.stdin:
    _, ell, _, d, tol, path = line.rstrip("\n").split(" ", 5)
    Path("scratch").write_text(path)
    words = ["1e-6", *map(repr, good(np.fromfile(path).reshape(-1, int(d)), float(tol)).tolist())]
    acted = fault if int(ell) >= 100 else "none"
    if acted == "hangs":
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
        Path("child").write_text(str(child.pid))
        time.sleep(60)
    elif acted == "crashes":
        print("last words", file=sys.stderr, flush=True)
        os.abort()
    elif acted == "hogs":
        held = b"x" * 300_000_000
        time.sleep(1)
    elif acted == "detaches":
        subprocess.run([sys.executable, "-c", DAEMON], check=True)
    while acted == "floods":
        print("x" * 100_000)
    words = {
        "short": words[:-1],
        "text": [*words[:-1], "oops"],
        "clockless": ["0", *words[1:]],
        "boasts": ["1000", *words[1:]],
        "wrong": [words[0], *["0.01"] * 100],
    }.get(acted, words)
    print("thinking aloud\nanswering now\nanswer is near")
    print("answer", *words, flush=True)
