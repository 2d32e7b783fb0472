import signal
import subprocess
import sys

import pytest

HARD_QUESTION = """
import os, signal, threading, z3
from clinchkit.toolkit import interruptibly

context = z3.Context()
solver = z3.SimpleSolver(ctx=context)
solver.set(ctrl_c=False)
pigeons = [z3.Real(f"x{n}", context) for n in range(20)]
solver.add(z3.Distinct(pigeons), *(z3.Or([x == n for n in range(19)]) for x in pigeons))

def work():
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    solver.check()
    print("z3 stopped", flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
interruptibly(work, context.interrupt)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_within_z3_is_an_interrupt():
    ran = subprocess.run([sys.executable, "-c", HARD_QUESTION], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (-signal.SIGINT, "z3 stopped\n")
    assert ran.stderr.endswith("KeyboardInterrupt\n")
