"""What the tests of the profiler share."""

import json
import re
from pathlib import Path
from typing import Any

from harness import SUBJECT, CommandTest

Json = Any

HERE = Path(__file__).resolve().parent
PLANTED = str(Path(SUBJECT).with_name("planted"))
SAMPLE = HERE / "profile-format-1.json"
LINES = {
    found[1]: number
    for number, line in enumerate((HERE / "planted.c").read_text().splitlines(), 1)
    if (found := re.search(r"mark: (.*) \*/", line))
}


class ProfileTest(CommandTest):
    def record(self, *scenes: str, backend: str = "eager", program: str = PLANTED) -> str:
        """Leaves the profile in p.json, and returns what the command printed."""
        manager = ["--cm=passive"] if backend.endswith("2pl") else []
        options = ["--profile=p.json", "--backend", backend, *manager]
        return str(self.fermata("run", *options, program, *scenes)[1])

    def report(self, *options: str, name: str = "p.json") -> Json:
        return json.loads(self.fermata("report", "--json", name, *options)[0])

    def profile(self, *scenes: str, backend: str = "eager", program: str = PLANTED) -> Json:
        self.record(*scenes, backend=backend, program=program)
        return self.report()

    def site(self, report: Json, mark: str) -> Json:
        (site,) = (each for each in report["sites"] if each["code"].get("line") == LINES[mark])
        return site

    def save(self, profile: Json) -> str:
        return str(self.file("edited.json", json.dumps(profile)))
