"""The profiler, on programs whose conflicts are known."""

import json
import os
import re
import shutil
import signal
import subprocess
import unittest
from pathlib import Path

from profiles import LINES, PLANTED, Json, ProfileTest

ROUNDS = 10
WITH_STRIPES = ["eager", "lazy", "mvcc"]
TWO_PHASE = ["eager-2pl", "lazy-2pl"]


class Conflicts(ProfileTest):
    def assert_first_row(self, report: Json, loser: str, winner: str, sharing: str) -> Json:
        row = report["conflicts"][0]
        self.assertEqual(
            (row["loser"]["code"]["line"], row["winner"]["code"]["line"], row["sharing"]),
            (LINES[loser], LINES[winner], sharing),
        )
        return row

    def test_true_sharing(self) -> None:
        for backend in [*WITH_STRIPES, "tml", "norec"]:
            with self.subTest(backend):
                report = self.profile("true", backend=backend)
                row = self.assert_first_row(report, "read hits", "write hits", "true")
                self.assertEqual((row["data_text"], row["aborts"]), ("tallies[2].hits", ROUNDS))
                self.assertEqual(row["loser"]["site"], self.site(report, "reader")["id"])
                self.assertEqual(row["winner"]["site"], self.site(report, "hitter")["id"])

    def test_false_sharing(self) -> None:
        for backend in WITH_STRIPES:
            with self.subTest(backend):
                report = self.profile("false", backend=backend)
                row = self.assert_first_row(report, "read hits", "write misses", "stripe")
                self.assertEqual(row["data_text"], "tallies[2].hits and tallies[2].misses")

    def test_backends_without_stripes(self) -> None:
        self.assertEqual(self.profile("false", backend="norec")["conflicts"], [])
        (row,) = self.profile("false", backend="tml")["conflicts"]
        self.assertEqual(row["sharing"], "lock")
        self.assertEqual(row["winner"]["code"]["line"], LINES["write misses"])

    def test_a_visible_reader_wins(self) -> None:
        for backend in TWO_PHASE:
            with self.subTest(backend):
                report = self.profile("false", backend=backend)
                self.assert_first_row(report, "write misses", "read hits", "stripe")
                report = self.profile("true", backend=backend)
                self.assert_first_row(report, "write hits", "read hits", "true")
                (serial,) = self.site(report, "hitter")["serial"]
                self.assertEqual((serial["reason"], serial["count"]), ("lost_too_often", ROUNDS))

    def test_a_stall_is_a_conflict_too(self) -> None:
        report = self.profile("stall", backend="mvcc")
        row = self.assert_first_row(report, "peek", "held write", "true")
        stalls = self.site(report, "peeker")["waits"]["stall"]
        self.assertEqual((row["aborts"], row["stalls"]), (0, stalls["count"]))
        self.assertGreater(row["stalls"], 0)

    def test_the_costliest_comes_first(self) -> None:
        for scenes in ("decoy", "false"), ("false", "decoy"):
            report = self.profile(*scenes)
            self.assert_first_row(report, "read hits", "write misses", "stripe")
            self.assertEqual([row["aborts"] for row in report["conflicts"]], [ROUNDS, 2])
            self.assertEqual(report["conflicts"][1]["data_text"], "rare")

    def test_a_block_is_named_by_its_allocation(self) -> None:
        allocation = self.profile("heap")["conflicts"][0]["allocation"]
        self.assertEqual(allocation["code"]["line"], LINES["allocation"])
        self.assertEqual(allocation["offset"], 700 * 16)

    def test_the_explicit_api_names_the_users_code(self) -> None:
        row = self.assert_first_row(self.profile("explicit"), "read hits", "explicit write", "true")
        self.assertRegex(row["winner"]["site_text"], r"^planted\.c:\d+ in add_hit$")

    def test_one_command_shows_the_lines(self) -> None:
        summary = self.record("true")
        self.assertIn(
            " 1. tallies[2].hits\n"
            f"    loser   read  at planted.c:{LINES['read hits']} in reader "
            f"(transaction at planted.c:{LINES['reader']} in reader)\n"
            f"    winner  write at planted.c:{LINES['write hits']} in hit ",
            summary,
        )


class Sites(ProfileTest):
    def test_totals(self) -> None:
        report = self.profile("true", "cancel")
        reader, hitter = self.site(report, "reader"), self.site(report, "hitter")
        self.assertTrue(report["commits_are_exact"])
        self.assertEqual((reader["commits"], reader["aborts"]), (ROUNDS, {"validation": ROUNDS}))
        self.assertEqual(reader["waits"]["back_off"]["count"], ROUNDS)
        self.assertGreater(reader["wasted_ns"], 0)
        self.assertEqual((hitter["commits"], hitter["aborts"]), (ROUNDS, {}))
        self.assertEqual((hitter["mean_reads"], hitter["mean_writes"]), (1, 1))
        canceller = self.site(report, "canceller")
        self.assertEqual((canceller["commits"], canceller["aborts"]), (0, {"cancel": 1}))
        self.assertEqual(report["counters"]["aborts.validation"], ROUNDS)

    def test_why_it_went_serial(self) -> None:
        report = self.profile("unsafe")
        for block, reason, call, callee in [
            ("sometimes unsafe", "unsafe_call", "unsafe call", "getpid"),
            ("always unsafe", "always_irrevocable", "certain call", "getuid"),
            ("maybe unsafe", "unsafe_call", "indirect call", None),
        ]:
            (serial,) = self.site(report, block)["serial"]
            self.assertEqual(
                (serial["reason"], serial["code"]["line"], serial["code"].get("callee")),
                (reason, LINES[call], callee),
            )

    def test_a_search_suits_cop_and_a_sum_does_not(self) -> None:
        report = self.profile("long")
        search, total = (self.site(report, mark)["prefix"] for mark in ("searcher", "summer"))
        self.assertEqual((search["suits_cop"], search["code"]["line"]), (True, LINES["search"]))
        self.assertEqual((total["suits_cop"], total["mean_reads"]), (False, 200))

    def test_sampled_commits_keep_their_proportions(self) -> None:
        for backend in "lock", "eager":
            report = self.profile("three-to-one", backend=backend)
            hitter = self.site(report, "hitter")
            self.assertEqual(sum(site["commits"] for site in report["sites"]), 4_000_000)
            # More than eight standard deviations.
            self.assertAlmostEqual(hitter["commits"], 3_000_000, delta=400_000)
            self.assertGreater(hitter["mean_ns"], 0)
            self.assertFalse(report["commits_are_exact"])
            self.assertEqual(report["timeline"][-1]["commits"], 4_000_000)
            self.assertEqual("--backend eager" in str(report["notes"]), backend == "lock")

    def test_switches(self) -> None:
        report = self.profile("switch")
        self.assertEqual([each["backend"] for each in report["switches"]], ["eager", "lock"])
        self.assertEqual(sum(report["backend_ns"].values()), report["duration_ns"])

    def test_it_says_what_it_dropped(self) -> None:
        self.assertIn("too long to trace", self.record("too-long"))
        self.assertIn("Allocations came too fast", self.record("allocate-much"))
        self.assertIn("table of sites was full", self.record("many-sites"))
        sites = self.report()["sites"]
        self.assertEqual(len(sites), 1023)
        self.assertEqual(sum(each["count"] for site in sites for each in site["serial"]), 1100)


class Processes(ProfileTest):
    def test_a_child_starts_afresh(self) -> None:
        errors = self.fermata("run", "--profile=p[%p].json", PLANTED, "fork")[1]
        self.assertIn("2 processes wrote profiles", errors)
        found = [
            [
                (site["code"]["function"], site["commits"])
                for site in self.report(name=name)["sites"]
            ]
            for name in map(str, self.directory.glob("p*.json"))
        ]
        self.assertEqual(sorted(found), [[("hit", 1)], [("miss", 2)]])

    def test_an_older_profile_is_neither_shown_nor_lost(self) -> None:
        self.record("true")
        arguments = "run", "--profile=p.json", PLANTED, "cancel", "die"
        errors = self.fermata(*arguments, status=-signal.SIGABRT)[1]
        self.assertIn("no profile was written", errors)
        self.assertEqual(len(self.report()["conflicts"]), 1)

    def test_a_file_that_cannot_be_written(self) -> None:
        for name, reason in (
            ("no/p", "No such file"),
            ("/dev/full", "No space"),
            ("p" * 5000, "long"),
        ):
            errors = self.fermata("run", PLANTED, "cancel", env={"FERMATA_PROFILE": name})[1]
            self.assertRegex(errors, f"^fermata: .*FERMATA_PROFILE.*{reason}.*\n$")


class Binaries(ProfileTest):
    def test_objects_that_were_unloaded(self) -> None:
        for name in "one.so", "two.so":
            shutil.copy(PLANTED + "-plugin.so", self.directory / name)
        report = self.profile("plugins")
        found = [
            (Path(report["objects"][site["code"]["object"]]["path"]).name, site["commits"])
            for site in report["sites"]
            if site["code"]["function"] == "plugin_step"
        ]
        self.assertEqual(sorted(found), [("one.so", 1), ("two.so", 2)])

    def test_a_fixed_address_and_no_build_id(self) -> None:
        copy = shutil.copy(PLANTED + "-fixed", self.directory)
        row = self.profile("true", program=copy)["conflicts"][0]
        self.assertEqual(row["loser"]["code"]["line"], LINES["read hits"])
        self.assertEqual(row["data_text"], "tallies[2].hits")
        os.utime(copy, (0, 0))
        self.assertIn("has changed since", self.report()["notes"][0])

    def test_stripped_rebuilt_and_gone(self) -> None:
        copy = str(self.directory / "copy")

        def check(place: str, note: str) -> None:
            report = self.report()
            self.assertRegex(report["conflicts"][0]["loser"]["code"]["text"], place)
            self.assertIn(note, report["notes"][0])
            row = self.report("--binary", PLANTED)["conflicts"][0]
            self.assertEqual(row["loser"]["code"]["line"], LINES["read hits"])

        subprocess.run(["strip", "--strip-debug", PLANTED, "-o", copy], check=True)
        self.record("true", program=copy)
        check(r"^copy\+0x\w+ in reader$", "no debug information")
        self.assertEqual(self.report()["conflicts"][0]["data_text"], "tallies+32")
        subprocess.run(["strip", copy], check=True)
        check(r"^copy\+0x\w+$", "no debug information")
        shutil.copy(PLANTED + "-fixed", copy)
        check(r"^copy\+0x\w+$", "has changed since")
        os.remove(copy)
        check(r"^copy\+0x\w+$", "No such file")
        os.mkfifo(copy)
        check(r"^copy\+0x\w+$", "not a regular file")
        self.assert_fails(2, "build id", "report", "p.json", "--binary", PLANTED + "-fixed")

    def test_hostile_names_stay_text(self) -> None:
        copy = shutil.copy(PLANTED, self.directory / os.fsdecode(b'"\\%41\n\xff'))
        summary = self.record("hostile", program=str(copy))
        self.assertIn('<!--"&\\x1b[2J\ufffd.c:9 in hostile', summary)
        self.assertNotIn("\033", summary)
        self.assertIn('<!--"&\033[2J\ufffd.c:9', self.report()["sites"][0]["text"])
        self.assertNotIn("<img", self.fermata("report", "--html", "p.json")[0])


class Probes(ProfileTest):
    def test_they_are_in_the_runtime(self) -> None:
        if not json.loads(os.environ["HAS_SDT"]):
            self.skipTest("built without sys/sdt.h")
        notes = subprocess.check_output(["readelf", "-n", self.listing()["runtime"]], text=True)
        names = set(re.findall(r"Provider: fermata\s+Name: (\w+)", notes))
        self.assertEqual(names, {"begin", "commit", "abort", "switch"})


if __name__ == "__main__":
    unittest.main()
