import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parent))
from simulated_cabin import Cabin


@pytest.fixture
def cabin(run):
    """A cabin of 60 sensors, of which the last 6 are in a hold. It is saved as cabin.yaml."""
    cabin = Cabin(sensors=60, in_hold=6)
    cabin.save()
    return cabin


@pytest.fixture
def verified(run):
    """The JSON verdict on cabin.yaml, with `rules` added: those of the errors and warnings."""

    def verified(*arguments):
        result = run("verify", "cabin.yaml", *arguments, "--format", "json")
        document = result.json
        assert result.status == (0 if document["passed"] else 1), result.err
        return document | {"rules": {f["rule"] for f in document["findings"] if f["severity"] != "note"}}

    return verified
