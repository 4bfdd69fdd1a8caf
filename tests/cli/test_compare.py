"""`fermata compare`. What it makes of the times is tested in test_ranking.c, with fixed ones."""

import json
import os
import signal
import statistics
import subprocess
import unittest
from collections import Counter

from harness import SUBJECT, CommandTest, elf_header, state_of

TWO = "--backend=lock,eager"
NAMES = {"libitm", "lock", "eager"}


class CompareTest(CommandTest):
    def script(self, body=""):
        """A program that runs a transaction, notes the run in a log, and then does the body."""
        return self.file(
            "script",
            "#!/bin/sh\n"
            "me=${FERMATA_BACKEND:-libitm}${FERMATA_CM:+/$FERMATA_CM}\n"
            'echo "$me" >>log\n'
            '"$SUBJECT" transact runtime >>"runtime-${me%/*}"\n'
            "hang() { sleep 1000 & echo $! >pid.new; mv pid.new pid; wait; }\n"
            f"{body}\n",
        )

    def lines(self, name):
        return (self.directory / name).read_text().splitlines()

    def compare(self, *arguments, **options):
        output, errors = self.fermata("compare", "--json", "--quiet", *arguments, **options)
        return json.loads(output), errors

    def ranked(self, results):
        return {place["name"] for place in results["ranking"]}

    def failures(self, results):
        return {each["name"]: each["failure"] for each in results["failed"]}

    def await_hang(self):
        self.eventually((self.directory / "pid").exists)

    def assert_hanger_is_killed(self):
        self.eventually(lambda: state_of(self.lines("pid")[0]) == "Z")


class Rounds(CompareTest):
    def test_each_supported_backend_meets_libitm(self):
        supported = {each["name"] for each in self.listing()["backends"] if each["supported"]}
        results, errors = self.compare("--rounds=1", self.script())
        self.assertEqual((self.ranked(results), errors), (supported | {"libitm"}, ""))
        self.assertEqual(set(self.lines("runtime-libitm")), {"libitm"})
        for name in supported:
            self.assertEqual(set(self.lines(f"runtime-{name}")), {"Fermata"})

    def test_a_fallback_is_never_ranked(self):
        missing = [each["name"] for each in self.listing()["backends"] if not each["supported"]]
        if not missing:
            self.skipTest("this processor supports every backend")
        name, program = missing[0], (SUBJECT, "transact")
        results, errors = self.compare("--backend=all", "--rounds=1", *program)
        self.assertEqual((name in self.ranked(results), errors), (False, ""))
        results, errors = self.compare(f"{TWO},{name}", "--rounds=1", *program)
        self.assertEqual(self.ranked(results), NAMES)
        self.assertIn(f"{name} is left out", errors)
        self.assert_fails(2, "no backend is left", "compare", "--backend", name, *program)

    def test_values_as_people_type_them(self):
        typed = ["--backend", "libitm, LOCK eager,", "--rounds", " 2\r", "--time-limit", "1.5 H"]
        results, _ = self.compare(*typed, SUBJECT, "transact")
        self.assertEqual((self.ranked(results), results["rounds"]), (NAMES, 2))
        results, _ = self.compare(TWO, "--timeout=0.001m", "sleep", "1000", status=1)
        self.assertIn("timed out after 0.06 s", self.failures(results)["lock"])

    def test_runs_are_interleaved_in_changing_order(self):
        self.compare(TWO, "--rounds=6", self.script())
        timed = self.lines("log")[2:]
        rounds = [tuple(timed[i : i + 3]) for i in range(0, len(timed), 3)]
        self.assertEqual([set(each) for each in rounds], [NAMES] * 6)
        self.assertGreater(len(set(rounds)), 1)

    def test_the_figures_follow_from_the_samples(self):
        results, _ = self.compare(TWO, SUBJECT, "transact")
        self.assertEqual((results["rounds"], results["baseline"]), (10, "libitm"))
        baseline = next(each for each in results["ranking"] if each["backend"] is None)
        for place in results["ranking"]:
            ratios = [a / b for a, b in zip(baseline["samples"], place["samples"], strict=True)]
            for key, values in ("seconds", sorted(place["samples"])), ("speedup", sorted(ratios)):
                self.assertAlmostEqual(place[key]["median"], statistics.median(values), 6)
                self.assertAlmostEqual(place[key]["low"], values[1], 6)
                self.assertAlmostEqual(place[key]["high"], values[8], 6)
        medians = [place["seconds"]["median"] for place in results["ranking"]]
        self.assertEqual(medians, sorted(medians))

    def test_managers_go_with_the_backends_that_use_them(self):
        results, _ = self.compare(TWO, "--cm=Karma,polite,karma", "--rounds=1", self.script())
        expected = {"libitm", "lock", "eager/karma", "eager/polite"}
        self.assertEqual((self.ranked(results), set(self.lines("log"))), (expected, expected))

        results, _ = self.compare("--backend=eager", "--cm=all", "--rounds=1", SUBJECT, "transact")
        self.assertEqual(len(results["ranking"]), len(self.listing()["managers"]) + 1)

    def test_inherited_settings_do_not_reach_the_runs(self):
        inherited = {
            "FERMATA_BACKEND": "tml",
            "FERMATA_CM": "karma",
            "FERMATA_STATS": "s",
            "FERMATA_PROFILE": "p",
        }
        script = self.script('[ -z "$FERMATA_STATS$FERMATA_PROFILE" ]')
        self.compare(TWO, "--rounds=1", "--status=0", script, env=inherited)
        self.assertEqual(set(self.lines("log")), NAMES)

    def test_the_table_and_the_progress(self):
        script = self.script("echo noise; echo noise >&2")
        output, errors = self.fermata("compare", TWO, "--rounds=2", script)
        self.assertRegex(output, r"\Arank .*\n(  [123] .*x .*\n){3}\nMedians of 2 rounds")
        self.assertRegex(errors, r"\Around 1 of 2\nround 2 of 2, about \d+ s left\n\Z")

    def test_any_bytes_in_the_command_make_valid_json(self):
        results, _ = self.compare(TWO, "--rounds=1", self.script(), b'\xff"\xc3\xa9\n\xe2\x82')
        self.assertEqual(results["command"][1], '\ufffd"é\n\ufffd\ufffd')


class Input(CompareTest):
    def seen(self, *arguments, **options):
        self.compare(TWO, "--rounds=2", *arguments, self.script("cksum >>seen"), **options)
        seen = Counter(self.lines("seen"))
        self.assertEqual(list(seen.values()), [8])
        return int(next(iter(seen)).split()[1])

    def test_a_pipe_is_replayed(self):
        self.assertEqual(self.seen(input="line\n" * 50000), 250000)

    def test_a_file_is_replayed_from_where_it_stood(self):
        with open(self.file("input", "0123456789"), "rb", buffering=0) as file:
            file.read(3)
            self.assertEqual(self.seen(stdin=file), 7)

    def test_a_named_file(self):
        self.assertEqual(self.seen("--input", self.file("input", "12345"), input="unused"), 5)

    def test_a_terminal_is_not_read(self):
        keyboard, terminal = os.openpty()
        self.addCleanup(os.close, keyboard)
        self.addCleanup(os.close, terminal)
        self.assertEqual(self.seen(stdin=terminal), 0)

    def test_closed_input_is_empty(self):
        self.assertEqual(self.seen(preexec_fn=lambda: os.close(0)), 0)

    def test_bad_input(self):
        self.assert_fails(2, "cannot read none: No such", "compare", "--input=none", SUBJECT)
        self.assert_fails(2, "cannot read tmp: Is a directory", "compare", "--input=tmp", SUBJECT)
        endless = self.start("compare", "--time-limit=0.05", SUBJECT, stdin=subprocess.PIPE)
        self.eventually(lambda: endless.poll() is not None)
        self.assertIn("the input did not end", self.finish(endless, 2)[1])


class Failures(CompareTest):
    def test_a_crash_drops_the_contender_whenever_it_comes(self):
        body = "if [ $me = eager ] && [ $(grep -c eager log) = 2 ]; then kill -KILL $$; fi"
        results, _ = self.compare(TWO, "--rounds=4", self.script(body), status=1)
        self.assertEqual((self.ranked(results), results["rounds"]), ({"libitm", "lock"}, 4))
        self.assertEqual(self.failures(results), {"eager": "killed by signal 9 (Killed)"})
        self.assertEqual(self.lines("log").count("eager"), 2)

    def test_another_status_drops_it_and_shows_its_last_message(self):
        body = "echo first >&2; if [ $me = lock ]; then echo wrong sum >&2; exit 3; fi"
        output, errors = self.fermata("compare", TWO, "--rounds=1", self.script(body), status=1)
        self.assertRegex(output, "- +lock +exit status 3 instead of 0")
        self.assertIn("instead of 0; its last message: wrong sum\n", errors)

    def test_a_hang_is_killed_with_its_children(self):
        # The contenders all hang, so that the test needs nothing to finish within the timeout.
        script = self.file("script", "#!/bin/sh\nsleep 1000 & echo $! >>pids; wait\n")
        self.file("pids", "")
        results, errors = self.compare(TWO, "--timeout=0.1", script, status=1)
        self.assertEqual(set(self.failures(results)), NAMES)
        self.assertIn("timed out after 0.1 s", self.failures(results)["eager"])
        self.assertIn("every contender failed", errors)
        self.assertIsNone(results["recommended"])
        self.eventually(lambda: all(state_of(pid) == "Z" for pid in self.lines("pids")))

    def test_what_a_run_leaves_behind_is_killed(self):
        self.compare("--backend=lock", "--rounds=1", self.script("sleep 1000 & echo $! >pid"))
        self.assert_hanger_is_killed()

    def test_without_libitm_the_next_is_the_baseline(self):
        script = self.script("if [ $me = libitm ]; then kill -KILL $$; fi")
        results, _ = self.compare(TWO, "--rounds=1", script, status=1)
        self.assertEqual((results["baseline"], set(self.failures(results))), ("lock", {"libitm"}))

    def test_the_good_status_is_libitms_unless_given(self):
        script = self.script("[ $me = eager ] || exit 5")
        results, errors = self.compare(TWO, "--rounds=1", script, status=1)
        self.assertEqual(self.failures(results), {"eager": "exit status 0 instead of 5"})
        self.assertIn("exited with status 5", errors)
        results, _ = self.compare(TWO, "--rounds=1", "--status=0", script, status=1)
        self.assertEqual(self.ranked(results), {"eager"})

    def test_the_time_limit_blames_nobody(self):
        results, errors = self.compare(
            "--time-limit=0.1", "--timeout=1000", "sleep", "1000", status=1
        )
        self.assertEqual((results["rounds"], results["ranking"], results["failed"]), (0, [], []))
        self.assertIn("reached the time limit after 0 of 10 rounds", errors)

    def test_programs_that_cannot_be_compared(self):
        for status, message, *command in [
            (2, "nothing to compare", SUBJECT),
            (2, "status 64; its last message: subject: unknown step typo", SUBJECT, "typo"),
            (2, "is statically linked", SUBJECT + "-static", "transact"),
            (2, "is a 32-bit program", self.file("narrow", elf_header(32, machine=3))),
            (126, "Permission denied", self.file("data", "", mode=0o644)),
            (127, "command not found", "no-such-command"),
            (127, 'interpreter "/no/shell"', self.file("orphan", "#!/no/shell\n")),
        ]:
            with self.subTest(command):
                self.assert_fails(status, message, "compare", *command)

    def test_fermata_is_never_passed_off_as_libitm(self):
        for suffix in "-linked", "-static-fermata":
            results, errors = self.compare(TWO, "--rounds=1", SUBJECT + suffix, "transact")
            self.assertEqual(self.ranked(results), {"lock", "eager"})
            self.assertIn("libitm is left out", errors)


class Outputs(CompareTest):
    def test_pure_code_that_misses_its_own_write_is_caught(self):
        buffering = {each["name"] for each in self.listing()["backends"] if each["buffers_writes"]}
        self.assertLessEqual({"lazy", "norec", "lazy-2pl"}, buffering)
        results, _ = self.compare("--rounds=1", SUBJECT, "peek", status=1)
        self.assertEqual(set(self.failures(results)), buffering)
        self.assertIn("another output", self.failures(results)["lazy"])
        self.assertTrue(results["compared_outputs"])

        results, _ = self.compare("--rounds=1", "--ignore-output", SUBJECT, "peek")
        self.assertLessEqual(buffering, self.ranked(results))
        self.assertFalse(results["compared_outputs"])

    def test_one_odd_run_is_enough(self):
        body = "seq 30000; if [ $me = lazy ] && [ $(grep -c lazy log) = 2 ]; then echo; fi"
        results, _ = self.compare("--backend=lazy,norec", "--rounds=3", self.script(body), status=1)
        self.assertEqual(set(self.failures(results)), {"lazy"})

    def test_output_that_varies_anyway_blames_nobody(self):
        for body in "wc -l log", "echo $me":
            results, _ = self.compare("--backend=lock,lazy", "--rounds=2", self.script(body))
            self.assertFalse(results["compared_outputs"])

    def test_a_flood_of_output_is_not_kept(self):
        body = (
            "truncate -s 17M /dev/stdout /dev/stderr\n"
            "while [ -s /dev/stdout ] || [ -s /dev/stderr ]; do sleep 0.02; done"
        )
        results, _ = self.compare("--backend=lock", "--rounds=1", self.script(body))
        self.assertEqual(self.ranked(results), {"libitm", "lock"})
        self.assertFalse(results["compared_outputs"])


class Interruptions(CompareTest):
    def hanging_in_round_three(self, **options):
        script = self.script("if [ $(wc -l <log) = 10 ]; then hang; fi")
        process = self.start(
            "compare", "--json", TWO, "--rounds=3", "--timeout=1000", script, **options
        )
        self.await_hang()
        return process

    def test_an_interrupt_ranks_the_complete_rounds(self):
        process = self.hanging_in_round_three()
        os.killpg(process.pid, signal.SIGINT)
        output, errors = self.finish(process, -signal.SIGINT)
        self.assertIn("interrupted after 2 of 3 rounds", errors)
        self.assertEqual([len(each["samples"]) for each in json.loads(output)["ranking"]], [2] * 3)
        self.assert_hanger_is_killed()

    def test_a_suspended_run_is_done_again(self):
        process = self.hanging_in_round_three(
            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)
        )
        process.send_signal(signal.SIGHUP)  # as under nohup, this must change nothing
        os.killpg(process.pid, signal.SIGTSTP)
        self.assertEqual(self.await_stop(process), signal.SIGTSTP)
        self.assert_hanger_is_killed()
        os.killpg(process.pid, signal.SIGCONT)
        self.assertEqual(self.ranked(json.loads(self.finish(process)[0])), NAMES)
        log = self.lines("log")
        self.assertEqual((len(log), log[9]), (12, log[10]))


if __name__ == "__main__":
    unittest.main()
