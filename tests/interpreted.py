"""Running kernels as plain Python, where an index out of range raises."""

import os
import subprocess
import sys


def without_compiling(function):
    """Call a module's function in a process of its own, since Numba reads the setting once."""
    script = f"from {function.__module__} import {function.__name__}; {function.__name__}()"
    settings = {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-W", "error", "-c", script], env=os.environ | settings, check=True, timeout=600)
