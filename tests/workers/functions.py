"""What the tests' workers serve. It imports nothing of pbtc, so that they start quickly."""

import os
import subprocess
import sys
import time


def evaluate(text):
    return eval(text)


def start_a_sleeper():
    return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]).pid


def exit_with_7(_):
    os._exit(7)


def hang_if_asked(request):
    time.sleep(600 * (request.document.text == "hang"))
    return []
