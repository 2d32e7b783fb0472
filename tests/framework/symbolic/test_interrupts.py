import signal
import subprocess
import sys

import pytest

HARD_QUESTION = """
import itertools, os, signal, threading, time
from clinchkit.symbolic.algebra import Ratio
from clinchkit.symbolic.deciding import deciding
from clinchkit.symbolic.logic import ABOVE, BELOW, ZERO, AnyOf, Condition

def pigeons(decider):
    names = [Ratio.named(f"x{n}") for n in range(20)]
    for x in names:
        decider.assume(AnyOf([Condition.of(x.minus(Ratio.of(n)).top, ZERO) for n in range(19)]))
    for x, y in itertools.combinations(names, 2):
        decider.assume(Condition.of(x.minus(y).top, BELOW | ABOVE))
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        decider.allows()
    finally:
        print("z3 stopped", flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
deciding(pigeons, time.time() + 600)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_within_z3_is_an_interrupt():
    ran = subprocess.run([sys.executable, "-c", HARD_QUESTION], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (-signal.SIGINT, "z3 stopped\n")
    assert ran.stderr.endswith("KeyboardInterrupt\n")
