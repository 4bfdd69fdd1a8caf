"""Help, the version, mistakes on the command line, and `fermata list`."""

import re
import unittest
from pathlib import Path

from harness import FERMATA, SUBJECT, CommandTest

SOURCE = Path(__file__).resolve().parents[2]


class Usage(CommandTest):
    def commands(self):
        names = re.findall(r"^  ([a-z]+) ", self.fermata("--help")[0], re.MULTILINE)
        self.assertLessEqual({"run", "compare", "list"}, set(names))
        return names

    def test_version_is_the_projects(self):
        version = re.search(r" version: '(.*)'", (SOURCE / "meson.build").read_text())[1]
        self.assertEqual(self.fermata("--version"), (f"fermata {version}\n", ""))

    def test_every_command_has_help(self):
        for name in self.commands():
            text, errors = self.fermata(name, "--help")
            self.assertTrue(text.startswith(f"Usage: fermata {name}"))
            self.assertEqual(errors, "")
            self.assertEqual(self.fermata(name, "-h")[0], text)
            self.assertEqual(self.fermata("help", name)[0], text)

    def test_every_option_is_in_the_man_page_and_the_manual(self):
        page = Path(FERMATA + ".1").read_text().replace("\\-", "-")
        manual = "".join(path.read_text() for path in (SOURCE / "docs").glob("*.md"))
        for name in self.commands():
            for option in re.findall(r"^  (--[a-z-]+)", self.fermata(name, "-h")[0], re.MULTILINE):
                self.assertTrue(option in page and option in manual, f"{name} {option}")

    def test_mistakes_are_named(self):
        for status, message, *arguments in [
            (2, "Usage: fermata COMMAND"),
            (2, 'unknown command "walk"', "walk"),
            (2, 'unknown option "--walk"', "--walk"),
            (2, 'unknown command "\\x1b[2J"', "\033[2J"),
            (2, 'unexpected argument "all"', "list", "all"),
            (2, "--json takes no value", "list", "--json=yes"),
            (125, "no program to run", "run"),
            (125, "no program to run", "run", "--stats"),
            (125, "--backend needs a value", "run", "--backend"),
            (125, 'option "--fast"', "run", "--fast", SUBJECT),
            (125, 'unknown option "-x"', "run", "-xy", SUBJECT),
            (125, 'unknown backend "fast" (valid: auto, ', "run", "--backend=fast", SUBJECT),
            (125, 'unknown backend ""', "run", "--backend=", SUBJECT),
            (125, 'manager "rude" (valid: adaptive, ', "run", "--cm", "rude", SUBJECT),
            (125, "--profile needs a file name", "run", "--profile=", SUBJECT),
            (125, "use --stats=s.json", "run", "--stats", "s.json", SUBJECT),
            (2, '"," names no backend', "compare", "--backend=,", SUBJECT),
            (2, "--timeout needs a positive", "compare", "--timeout=5ms", SUBJECT),
            (2, "no program to compare", "compare"),
            (2, 'unknown backend "fast"', "compare", "--backend=lock,fast", SUBJECT),
            (2, "--rounds needs a whole number", "compare", "--rounds=0", SUBJECT),
            (2, "--rounds needs a whole number", "compare", "--rounds=3x", SUBJECT),
            (2, "--status needs a whole number", "compare", "--status=256", SUBJECT),
            (2, "--timeout needs a positive", "compare", "--timeout=nan", SUBJECT),
            (2, "--time-limit needs a positive", "compare", "--time-limit=-1", SUBJECT),
            (2, 'ambiguous option "--time"', "compare", "--time", "1", SUBJECT),
        ]:
            with self.subTest(arguments):
                self.assert_fails(status, message, *arguments)

    def test_lost_output_is_an_error(self):
        with open("/dev/full", "w") as full:
            for argument in "list", "--help", "--version":
                self.assertIn("No space left", self.fermata(argument, stdout=full, status=2)[1])


class List(CommandTest):
    def test_it_has_every_tested_backend_and_one_default_of_each_kind(self):
        listing = self.listing()
        tested = {
            word.partition(":")[0] for word in (SOURCE / "tests/backends.txt").read_text().split()
        }
        self.assertLessEqual(tested, {each["name"] for each in listing["backends"]})
        for kind, default in ("backends", "auto"), ("managers", "adaptive"):
            self.assertEqual([each["name"] for each in listing[kind] if each["default"]], [default])

    def test_text_agrees_with_json(self):
        listing, text = self.listing(), self.fermata("list")[0]
        for each in listing["backends"] + listing["managers"]:
            star = r"\*" if each.get("uses_manager") else ""
            self.assertRegex(text, f"\n  {each['name']} +{star} {re.escape(each['summary'])}")
        for each in listing["backends"]:
            self.assertEqual(f"does not support {each['name']}," in text, not each["supported"])
        self.assertIn(listing["runtime"], text)

    def test_it_does_not_start_the_runtime(self):
        settings = {"FERMATA_BACKEND": "nonsense", "FERMATA_STATS": "stderr"}
        self.assertEqual(self.fermata("list", env=settings)[1], "")


if __name__ == "__main__":
    unittest.main()
