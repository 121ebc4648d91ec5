"""Encodings and Ctrl-C, in real processes."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

# The hash stands for a library's long call: it lets go of the GIL, but runs no handler of a signal.
_DEAF = """
import hashlib
from selmaint_engine.cli.console import stop_on_interrupt
with stop_on_interrupt() as should_stop:
    print("ready", flush=True)
    while not should_stop():
        hashlib.pbkdf2_hmac("sha256", b"", b"", {rounds})
print("stopped")
"""


def test_redirected_output_is_utf_8_under_any_code_page(tmp_path):
    name = "Насос−ü.selmaint"
    command = [sys.executable, "-m", "selmaint_engine.cli", "check", str(tmp_path / name)]
    done = subprocess.run(command, capture_output=True, cwd=ROOT, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert done.returncode == 2
    assert name in done.stderr.decode("utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize(("presses", "rounds", "status", "said"), [(1, 1000, 0, "stopped\n"), (2, 2 * 10**9, 130, "")])
def test_one_ctrl_c_stops_the_search_and_two_end_even_a_deaf_one(presses, rounds, status, said):
    command = [sys.executable, "-c", _DEAF.format(rounds=rounds)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            for _ in range(presses):
                time.sleep(0.3)
                process.send_signal(signal.SIGINT)
            assert (process.wait(30), process.stdout.read()) == (status, said)
        finally:
            process.kill()
