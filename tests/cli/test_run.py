"""`fermata run`: settings, finding the program, and telling when Fermata was not used."""

import json
import os
import shutil
import stat
import subprocess
import unittest
from pathlib import Path

from harness import FERMATA, SUBJECT, CommandTest, elf_header

NO_TRANSACTION = "ran no transaction on Fermata"
ON_FERMATA = ("Fermata\n", "")
STEPS = ("transact", "runtime")


class Settings(CommandTest):
    def variable(self, name, *options, **keywords):
        return self.fermata("run", *options, "printenv", name, **keywords)[0].rstrip("\n")

    def test_a_libitm_program_runs_on_fermata(self):
        self.assertEqual(subprocess.check_output([SUBJECT, *STEPS], env={}), b"libitm\n")
        self.assertEqual(self.fermata("run", SUBJECT, *STEPS), ON_FERMATA)

    def test_every_listed_backend_reaches_the_runtime(self):
        for backend in self.listing()["backends"]:
            name = backend["name"]
            errors = self.fermata("run", "--backend", name, "--stats=s", SUBJECT, "transact")[1]
            counters = json.loads((self.directory / "s").read_text())
            self.assertEqual((counters["backend"], counters["commits"]), (name, 1))
            self.assertEqual(errors.count("\n"), 0 if backend["supported"] else 1)

    def test_names_are_spelled_as_freely_as_in_the_environment(self):
        self.assertEqual(self.variable("FERMATA_BACKEND", "--backend", " Eager_2PL "), "eager-2pl")
        self.assertEqual(self.variable("FERMATA_CM", "--cm=KARMA"), "karma")

    def test_options_win_over_the_environment(self):
        inherited = {"FERMATA_BACKEND": "tml"}
        self.assertEqual(self.variable("FERMATA_BACKEND", env=inherited), "tml")
        self.assertEqual(self.variable("FERMATA_BACKEND", "--backend=lock", env=inherited), "lock")

    def test_a_manager_without_effect_is_pointed_out(self):
        errors = self.fermata("run", "--cm=karma", "--backend=lock", SUBJECT, "transact")[1]
        self.assertEqual(errors, "fermata: FERMATA_CM has no effect on the lock backend\n")
        errors = self.fermata("run", "--cm=karma", "--backend=eager", SUBJECT, "transact")[1]
        self.assertEqual(errors, "")

    def test_counters_are_off_unless_asked_for(self):
        self.assertNotIn("FERMATA_STATS", self.fermata("run", "env")[0])
        for option in "--stats", "--stats=stderr":
            errors = self.fermata("run", option, SUBJECT, "transact", "transact")[1]
            self.assertEqual(json.loads(errors)["commits"], 2)

    def test_files_are_relative_to_where_the_command_started(self):
        script = 'cd /; "$SUBJECT" transact; "$SUBJECT" transact'
        self.fermata("run", "--stats=%p.json", "sh", "-c", script)
        self.assertEqual(len(list(self.directory.glob("[0-9]*.json"))), 2)
        self.assertEqual(self.variable("FERMATA_PROFILE", "--profile", "p"), f"{self.directory}/p")

    def test_a_bad_file_name_is_refused_before_the_run(self):
        self.assert_fails(125, "no/file: No such", "run", "--profile=no/file", SUBJECT, *STEPS)
        self.assert_fails(125, "tmp: Is a directory", "run", "--stats=tmp", SUBJECT, *STEPS)

    def test_an_old_file_survives_a_run_that_does_not_start(self):
        old = self.file("old", "precious")
        self.fermata("run", "--profile", old, "--stats=" + old, "./missing", status=127)
        self.assertEqual(Path(old).read_text(), "precious")

    def test_an_existing_preload_stays_first(self):
        runtime = self.listing()["runtime"]
        if " " in runtime:
            runtime = os.path.basename(runtime)
        for before, after in [
            ("", runtime),
            ("libm.so.6 libdl.so.2", f"libm.so.6 libdl.so.2:{runtime}"),
            (f"{runtime} libm.so.6", f"{runtime} libm.so.6"),
        ]:
            self.assertEqual(self.variable("LD_PRELOAD", env={"LD_PRELOAD": before}), after)

    def test_a_runtime_in_an_awkward_directory(self):
        runtime = self.listing()["runtime"]
        for name in "with blanks", "with:colon":
            (self.directory / name).mkdir()
            shutil.copy(runtime, self.directory / name / "libfermata.so.0")
        (self.directory / "link").symlink_to("with:colon")

        blanks = {"LD_PRELOAD": "", "LD_LIBRARY_PATH": "with blanks"}
        script = 'cd /; "$SUBJECT" transact runtime; echo "$LD_LIBRARY_PATH"'
        self.assertEqual(
            self.fermata("run", "sh", "-c", script, env=blanks),
            (f"Fermata\nwith blanks:{self.directory}/with blanks\n", ""),
        )
        self.assert_fails(125, "with a colon", "run", SUBJECT, env={"LD_LIBRARY_PATH": "link"})


class PassingThrough(CommandTest):
    def test_arguments(self):
        words = ["--help", "", "a b", "--backend", "--", "*"]
        output = self.fermata("run", "--", "printf", "[%s]", *words)[0]
        self.assertEqual(output, "".join(f"[{word}]" for word in words))

    def test_streams_and_status(self):
        script = '"$SUBJECT" transact; cat; echo error >&2; exit 42'
        result = self.fermata("run", "sh", "-c", script, input="in\n", status=42)
        self.assertEqual(result, ("in\n", "error\n"))

    def test_descriptors_are_neither_added_nor_lost(self):
        with open(os.devnull) as extra:
            for closed in [], [0], [0, 2]:
                options = {
                    "pass_fds": [extra.fileno()],
                    "preexec_fn": lambda: [os.close(number) for number in closed],
                }
                command = ["ls", "/proc/self/fd"]
                direct = subprocess.check_output(command, stdin=extra, text=True, **options)
                self.assertEqual(self.fermata("run", *command, **options)[0], direct)

    def test_a_reader_sees_the_program_close_its_output(self):
        process = self.start("run", "sh", "-c", "exec >&-; read line", stdin=subprocess.PIPE)
        os.set_blocking(process.stdout.fileno(), False)
        self.eventually(lambda: process.stdout.buffer.raw.read(1) == b"")
        self.finish(process, input="\n")

    def test_exec_keeps_the_process_id(self):
        process = self.start("run", "--exec", "sh", "-c", 'echo $$; "$SUBJECT" runtime')
        self.assertEqual(self.finish(process), (f"{process.pid}\nFermata\n", ""))


class FindingThePrograms(CommandTest):
    def test_path_is_searched_past_what_cannot_run(self):
        self.file("a/tool", "echo a", mode=0o644)
        (self.directory / "b/tool").mkdir(parents=True)
        self.file("c/tool", "#!/bin/sh\necho c")
        self.file("tool", "#!/bin/sh\necho here")
        self.assertEqual(self.fermata("run", "tool", env={"PATH": "none:a:b:c:"})[0], "c\n")
        self.assertEqual(self.fermata("run", "tool", env={"PATH": "a::c"})[0], "here\n")
        self.assert_fails(126, "a/tool: Permission denied", "run", "tool", env={"PATH": "a:b"})
        self.assert_fails(127, "did you mean ./tool?", "run", "tool")

    def test_without_path_the_usual_directories_are_searched(self):
        del self.environment["PATH"]
        self.assertEqual(self.fermata("run", "echo", "found")[0], "found\n")

    def test_the_program_keeps_the_name_it_was_called_by(self):
        self.assertEqual(self.fermata("run", "sh", "-c", "echo $0")[0], "sh\n")

    def test_scripts_with_and_without_an_interpreter(self):
        for first_line in "#!/bin/sh", "#! /usr/bin/env sh", "":
            script = self.file("script", f'{first_line}\n"$SUBJECT" "$@"\n')
            self.assertEqual(self.fermata("run", script, *STEPS), ON_FERMATA)

    def test_failures_to_start(self):
        orphan = Path(SUBJECT).read_bytes().replace(b"/ld-linux", b"/no-linux", 1)
        for status, message, program in [
            (127, "no-such-command: command not found", "no-such-command"),
            (127, "command not found", ""),
            (127, "./missing: No such file", "./missing"),
            (126, "Permission denied", self.file("data", "", mode=0o644)),
            (126, "Is a directory", "./tmp"),
            (126, "Exec format error", self.file("garbage", b"\0\1\2echo")),
            (126, "Exec format error", self.file("cut", Path(SUBJECT).read_bytes()[:70])),
            (127, 'interpreter "/bin/sh\\r"', self.file("dos", "#!/bin/sh\r\n")),
            (127, "dynamic loader", self.file("orphan", orphan)),
            (126, "Too many levels", self.file("loop", "#!./loop\n")),
        ]:
            with self.subTest(program):
                output, errors = self.fermata("run", program, status=status)
                self.assertIn(message, errors)
                self.assertEqual((output, errors.count("\n")), ("", 1))


class NoTransaction(CommandTest):
    def test_it_is_said_and_the_status_is_kept(self):
        self.assertEqual(self.fermata("run", SUBJECT)[1], f"fermata: {SUBJECT} {NO_TRANSACTION}\n")
        self.assertIn(NO_TRANSACTION, self.fermata("run", "false", status=1)[1])

    def test_a_transaction_anywhere_counts(self):
        for command in [
            [SUBJECT, "fork", "transact"],
            [SUBJECT, "transact", "vanish"],
            ["env", SUBJECT, "transact"],
            ["sh", "-c", 'cd /; "$SUBJECT" transact & wait; "$SUBJECT"'],
            [FERMATA, "run", SUBJECT, "transact"],
        ]:
            with self.subTest(command):
                self.assertEqual(self.fermata("run", *command), ("", ""))

    def test_a_transaction_that_escaped_to_libitm_does_not(self):
        for launcher in ["env", "-u", "LD_PRELOAD", SUBJECT], ["env", SUBJECT + "-static"]:
            output, errors = self.fermata("run", *launcher, *STEPS)
            self.assertEqual(output, "libitm\n")
            self.assertIn(NO_TRANSACTION, errors)

    def test_a_useless_tmpdir_does_no_harm(self):
        for directory in "/no/such/directory", "tmp", "":
            self.assertIn(
                NO_TRANSACTION, self.fermata("run", SUBJECT, env={"TMPDIR": directory})[1]
            )


class Obstacles(CommandTest):
    def assert_runs_on_libitm(self, program, reason):
        output, errors = self.fermata("run", program, *STEPS)
        self.assertEqual(output, "libitm\n")
        self.assertIn(f"{reason}, so Fermata cannot intercept it", errors)
        self.assertEqual(errors.count("\n"), 1)

    def privileged_copy(self, bit):
        """A copy of the subject that runs as another user or group, with fewer rights."""
        restricted = "NoNewPrivs:\t1" in Path("/proc/self/status").read_text()
        if os.getuid() != 0 or restricted or os.statvfs(self.directory).f_flag & os.ST_NOSUID:
            self.skipTest("needs root, and a place where setuid works")
        path = self.file("privileged", Path(SUBJECT).read_bytes())
        os.chown(path, 65534, 65534)
        os.chmod(path, 0o755 | bit)
        return path

    def test_static(self):
        self.assert_runs_on_libitm(SUBJECT + "-static", "is statically linked")
        self.assert_runs_on_libitm(SUBJECT + "-own-libitm", "has libitm linked into it")

    def test_a_script_is_judged_by_its_interpreter(self):
        (self.directory / "static").symlink_to(SUBJECT + "-static")
        self.file("inner", "#!./static\n")
        self.file("outer", "#!./inner -x\n")
        errors = self.fermata("run", "./outer", status=64)[1]
        self.assertIn("./static, the interpreter of ./outer, is statically linked", errors)

    def test_setuid(self):
        self.assert_runs_on_libitm(self.privileged_copy(stat.S_ISUID), "is setuid")

    def test_setgid(self):
        self.assert_runs_on_libitm(self.privileged_copy(stat.S_ISGID), "is setgid")

    def test_setuid_to_oneself_is_none(self):
        path = self.file("own", Path(SUBJECT).read_bytes(), mode=0o4755)
        self.assertEqual(self.fermata("run", path, *STEPS), ON_FERMATA)

    def test_foreign_programs(self):
        musl = Path(SUBJECT).read_bytes().replace(b"/ld-linux", b"/ld-musl_", 1)
        for status, message, contents in [
            (126, "is a 32-bit program", elf_header(32, machine=3)),
            (126, "another kind of processor", elf_header(64, machine=50)),
            (127, "is built for musl", musl),
        ]:
            self.assert_fails(status, message, "run", self.file("foreign", contents))

    def test_programs_linked_with_fermata_are_none(self):
        for suffix in "-linked", "-static-fermata":
            self.assertEqual(self.fermata("run", SUBJECT + suffix, *STEPS), ON_FERMATA)

    def test_the_loader_is_not_taken_for_a_static_program(self):
        lines = Path("/proc/self/maps").read_text().splitlines()
        loader = next(line.split()[-1] for line in lines if "/ld-linux" in line)
        self.assertEqual(self.fermata("run", loader, SUBJECT, *STEPS), ON_FERMATA)


if __name__ == "__main__":
    unittest.main()
