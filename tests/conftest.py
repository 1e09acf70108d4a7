import os

# Before any test imports qdk itself.
os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")
