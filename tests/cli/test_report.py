"""`fermata report` on stored, damaged and foreign files."""

import json
import unittest
from pathlib import Path

from profiles import PLANTED, SAMPLE, ProfileTest


class Stored(ProfileTest):
    def test_format_1_opens(self) -> None:
        """Users keep their profiles. Never record this sample again: add one for a new format."""
        report = self.report(name=str(SAMPLE))
        rows = [(row["sharing"], row["aborts"]) for row in report["conflicts"]]
        self.assertEqual(sorted(rows), [("stripe", 10), ("true", 2), ("true", 10)])
        text = self.fermata("report", str(SAMPLE))[0]
        self.assertIn("false sharing: different bytes of one stripe", text)
        self.assertIn("COP prefix", text)

    def test_what_a_later_release_adds_is_shown_or_ignored(self) -> None:
        profile = json.loads(SAMPLE.read_text())
        profile["novelty"] = [{"of": "any kind"}]
        profile["counters"] |= {"new_counter": 1234, "idle_counter": 0}
        profile["dropped"]["novelties"] = 3
        profile["conflicts"][0]["sharing"] = "new_sharing"
        profile["sites"][0]["aborts"]["new_cause"] = 5
        profile["sites"][0]["waits"]["new_wait"] = {"count": 1, "ns": 2e9}
        profile["sites"][0]["serial"].append({"reason": "new_reason", "count": 6})
        text = self.fermata("report", self.save(profile))[0]
        for shown in (
            "new_cause 5",
            "new_wait 2.0 s",
            "6 x new_reason",
            "new_sharing",
            "3 novelties",
        ):
            self.assertIn(shown, text)
        self.assertRegex(text, "new_counter +1,234")
        self.assertNotIn("idle_counter", text)

    def test_it_survives_an_editor(self) -> None:
        expected = self.report(name=str(SAMPLE))
        text = json.dumps(json.loads(SAMPLE.read_text()), indent=2).replace("\n", "\r\n")
        for encoding in "utf-8", "utf-8-sig", "utf-16":
            self.assertEqual(self.report(name=self.file("p", text.encode(encoding))), expected)
        self.assertEqual(json.loads(self.fermata("report", "--json", "-", input=text)[0]), expected)

    def test_top(self) -> None:
        text = self.fermata("report", "--top=1", str(SAMPLE))[0]
        self.assertIn("costliest first (1 of 3)", text)
        self.assertNotIn(" 2. ", text)

    def test_the_ways_to_name_a_page(self) -> None:
        page, sample = self.fermata("report", "--html", str(SAMPLE))[0], str(SAMPLE)
        self.fermata("report", "--html=a", sample)
        self.fermata("report", "--html", "b.html", sample)
        self.fermata("report", sample, "--html", "c.html")
        for name in "a", "b.html", "c.html":
            self.assertEqual((self.directory / name).read_text(), page)


class Refused(ProfileTest):
    def test_files_that_are_no_profile(self) -> None:
        whole = SAMPLE.read_text()
        counters = self.fermata("run", "--stats", PLANTED, "cancel")[1]
        for message, contents in [
            ("is empty", ""),
            ("is empty", "\n"),
            ("is not a Fermata profile", "hello\n"),
            ("is not a Fermata profile", "[1, 2]"),
            ("is not a Fermata profile", '{"name": "other"'),
            ("is not a Fermata profile", Path(PLANTED).read_bytes()),
            ("has the counters of --stats", counters),
            ("is a report", self.fermata("report", "--json", str(SAMPLE))[0]),
            ("has format 2, and this fermata reads up to format 1", '{"fermata_profile": 2}'),
            ("has something after the profile", whole + whole),
            ("is damaged at line", whole.replace('"sites": [', '"sites" [')),
            ("is damaged: Object item not found: timeline", whole.replace('"timeline"', '"x"')),
            ("is damaged: Expected", whole.replace('"loser": {', '"loser": 1, "x": {')),
            ("a site that is missing", whole.replace('"site": ', '"site": 99')),
            ('"code" has an impossible value', whole.replace('"0x5a66"', '"main"')),
            ('"counters" has an impossible', whole.replace('"htm_aborts": 0', '"htm_aborts": ""')),
            ("is damaged at line", whole.rstrip()[:-1] + ",}"),
            ('"pid" has an impossible value', whole.replace('"pid": ', '"pid": 1e300, "x": ')),
        ]:
            with self.subTest(message):
                self.assert_fails(2, message, "report", self.file("p", contents))

    def test_truncation_anywhere(self) -> None:
        whole = SAMPLE.read_bytes().rstrip()
        for length in [*range(1, 30), *range(30, len(whole), 97), len(whole) - 1]:
            self.assert_fails(2, "is truncated", "report", self.file("p", whole[:length]))

    def test_mistakes(self) -> None:
        copy = self.file("p", SAMPLE.read_text())
        for message, *arguments in [
            ("no profile to report on",),
            ("cannot read missing: No such file", "missing"),
            ("Is a directory", "."),
            ("a report is of one profile", copy, copy),
            ("exclude each other", "--html", "--json", copy),
            ("would overwrite the profile", "--html=p", copy),
            ("cannot write no/page", "--html=no/page", copy),
            ("No space left", "--html=/dev/full", copy),
            ("--top needs a whole number", "--top=0", copy),
        ]:
            with self.subTest(message):
                self.assert_fails(2, message, "report", *arguments)
        self.assertEqual(Path(copy).read_text(), SAMPLE.read_text())


if __name__ == "__main__":
    unittest.main()
