"""The page of `fermata report --html`, in a real browser."""

import html
import json
import re
import shutil
import subprocess
import sys
import unittest

from harness import PATIENCE
from profiles import SAMPLE, Json, ProfileTest

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = "</script><img src=x onerror=\"document.body.id='broken'\"><!--<script>&amp;"

# Runs after the page's own script. It clicks as a user would, and leaves what it saw in the page.
VISITOR = """<script>
const all = selector => [...document.querySelectorAll(selector)];
const column = n => all(`#sites tbody td:nth-child(${n})`).map(td => td.firstChild.textContent);
const click = name => all("#sites th button").find(each => each.textContent === name).click();
const seen = {first: column(1)};
click("Commits"); seen.most = column(2);
click("Commits"); seen.fewest = column(2);
click("Site"); seen.named = column(1);
seen.matrix = all("#matrix td").map(td => td.textContent);
seen.stints = all("#timeline .stint").length;
seen.points = document.getElementById("commits-line").points.length;
seen.text = document.body.innerText;
seen.foreign = all("img, #broken").length + performance.getEntriesByType("resource").length;
document.body.append(Object.assign(document.createElement("pre"),
                                   {id: "seen", textContent: JSON.stringify(seen)}));
</script>"""


class Page(ProfileTest):
    def visit(self, profile: str) -> Json:
        page = self.file("page.html", self.fermata("report", "--html", profile)[0] + VISITOR)
        options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
        document = subprocess.run(
            [
                str(BROWSER),
                *options,
                f"--user-data-dir={self.directory}/browser",
                "--dump-dom",
                page,
            ],
            env={"HOME": str(self.directory), "PATH": self.environment["PATH"]},
            capture_output=True,
            text=True,
            timeout=2 * PATIENCE,
        )
        seen = re.search(r'<pre id="seen">(.*)</pre>', document.stdout)
        assert seen, document.stderr
        return json.loads(html.unescape(seen[1]))

    def test_it_sorts_draws_and_keeps_names_as_text(self) -> None:
        profile = json.loads(SAMPLE.read_text())
        # Not in the order that they have as text.
        for index, site in enumerate(profile["sites"]):
            site["commits"] = site["samples"] = 3 ** (index * 7 % 11)
        profile["program"] = profile["manager"] = profile["switches"][0]["backend"] = HOSTILE
        profile["objects"][0]["path"] = HOSTILE
        profile["counters"][HOSTILE] = profile["sites"][0]["aborts"][HOSTILE] = 1
        profile["conflicts"][0]["sharing"] = HOSTILE
        name = self.save(profile)
        report, seen = self.report(name=name), self.visit(name)

        commits = sorted(site["commits"] for site in profile["sites"])
        self.assertEqual(seen["first"], [site["text"] for site in report["sites"]])
        self.assertEqual(seen["fewest"], [f"{count:,}" for count in commits])
        self.assertEqual(seen["most"], seen["fewest"][::-1])
        self.assertCountEqual(seen["named"], seen["first"])
        self.assertNotEqual(seen["named"], seen["first"])
        self.assertCountEqual(
            [cell for cell in seen["matrix"] if cell.isdigit()], ["10", "10", "2"]
        )
        self.assertEqual(seen["stints"], len(profile["switches"]))
        self.assertGreater(seen["points"], 0)
        self.assertGreaterEqual(seen["text"].count(HOSTILE), 6)
        self.assertEqual(seen["foreign"], 0)


if __name__ == "__main__":
    if not BROWSER:
        print("chromium is not installed")
        sys.exit(77)
    unittest.main()
