"""Where the tests find files. Those that need the shared folder skip without it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
MODELS = ROOT / "models"
SAMPLES = ROOT / "tests" / "samples"
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared")


def network_content(name):
    return json.loads((MODELS / f"{name}.json").read_text(encoding="utf-8"))


def save_json(path, content):
    path.write_text(json.dumps(content), encoding="utf-8")
    return path


def independent_check(network_path, plan_path):
    """Run the plan checker that shares no code with the package."""
    command = [sys.executable, "-B", SHARED / "tools" / "check_plan.py", network_path, plan_path]
    return subprocess.run(command, capture_output=True, text=True)
