"""An installed copy works away from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

PIP = [sys.executable, "-m", "pip", "--quiet", "--no-cache-dir"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_from_a_template_or_a_drawing_to_a_report(root, tmp_path, way, unavailable):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(root, source, ignore=shutil.ignore_patterns(".venv", ".git", ".*_cache", "tests", "docs"))
    if way == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source], check=True)
        (package,) = tmp_path.glob("*.whl")
    else:
        if not shutil.which("git"):
            unavailable("needs git")
        commit = (
            "git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm all"
        )
        subprocess.run(commit, shell=True, cwd=source, check=True)
        package = f"git+{source.as_uri()}"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, package], check=True)
    shutil.rmtree(source)

    def output(*command):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *command], cwd=tmp_path, env=environment, text=True)

    assert output("-c", "import waicplan; print(waicplan.__file__)").startswith(str(site))
    output(site / "bin/waicplan", "init")
    assert output(site / "bin/waicplan", "check", "a321.yaml").startswith("PASS")
    assert "smoke-lav-fwd" in output(site / "bin/waicplan", "report", "a321.yaml", "--output", "-")
    if way == "wheel":
        cpacs = shutil.copy(root / "docs/examples/cad/regional.xml", tmp_path)
        filled = "--monument-loss-db", "3", "--seat-sensors", "0.5"
        output(site / "bin/waicplan", "import", cpacs, "--output", "ours.yaml", *filled)
        output(site / "bin/waicplan", "plan", "ours.yaml", "--output", "ours.yaml")
        assert output(site / "bin/waicplan", "check", "ours.yaml", "--strict").startswith("PASS")
        output(site / "bin/waicplan", "report", "ours.yaml", "--output", "ours.html")
        assert "PASS" in (tmp_path / "ours.html").read_text("utf-8")
