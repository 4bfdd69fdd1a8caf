"""`fermata run` stands between a program and its caller. Neither should notice."""

import ctypes
import fcntl
import os
import signal
import subprocess
import termios
import unittest
from signal import SIGCONT, SIGINT, SIGKILL, SIGRTMIN, SIGSTOP, SIGTERM, SIGTSTP, SIGUSR1

from harness import FERMATA, SUBJECT, CommandTest, state_of


class Signals(CommandTest):
    def listener(self):
        """The command's process, and the program's id."""
        process = self.start("run", SUBJECT, "transact", "listen")
        return process, int(process.stdout.readline().split()[1])

    def assert_hears(self, process, number, value=0):
        self.assertEqual(process.stdout.readline(), f"{number} {value}\n")

    def assert_hears_no_more(self, process):
        # Whatever was sent before has a lower number, and so is passed on and heard before this.
        process.send_signal(signal.SIGRTMAX)
        self.assert_hears(process, signal.SIGRTMAX)
        process.terminate()
        self.assertEqual(self.finish(process), (f"{SIGTERM} 0\n", ""))

    def test_signals_are_passed_on(self):
        process, _ = self.listener()
        for number in signal.SIGHUP, SIGINT, signal.SIGQUIT, SIGUSR1, signal.SIGWINCH, SIGRTMIN:
            process.send_signal(number)
            self.assert_hears(process, number)
        ctypes.CDLL(None).sigqueue(process.pid, SIGUSR1, ctypes.c_void_p(77))
        self.assert_hears(process, SIGUSR1, 77)
        self.assert_hears_no_more(process)

    def test_a_signal_to_the_group_arrives_once(self):
        process, _ = self.listener()
        for _ in range(20):
            os.killpg(process.pid, SIGRTMIN)  # these queue up, so a second one would show
            self.assert_hears(process, SIGRTMIN)
        self.assert_hears_no_more(process)

    def test_a_signal_to_the_parent_does_not_come_back(self):
        script = 'kill -USR1 $PPID; exec "$SUBJECT" transact listen'
        process = self.start("run", "sh", "-c", script)
        self.assertIn("ready", process.stdout.readline())
        self.assert_hears_no_more(process)

    def test_the_command_dies_as_the_program_did(self):
        for number in SIGTERM, SIGINT, SIGKILL, signal.SIGSEGV, signal.SIGPIPE, SIGRTMIN:
            script = f"ulimit -c 0; kill -{number} $$"
            self.assertEqual(self.fermata("run", "sh", "-c", script, status=-number), ("", ""))

    def test_killing_the_command_kills_the_program(self):
        process, program = self.listener()
        process.kill()
        self.eventually(lambda: state_of(program) == "Z")
        self.finish(process, -SIGKILL)

    def test_ignored_and_blocked_signals_are_inherited(self):
        def prepare():
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
            signal.signal(signal.SIGCHLD, signal.SIG_IGN)
            signal.pthread_sigmask(signal.SIG_BLOCK, [SIGUSR1])

        command = ["grep", "-E", "^Sig(Ign|Blk)", "/proc/self/status"]
        direct = self.fermata("run", "--exec", *command, preexec_fn=prepare)[0]
        self.assertIn(f"SigBlk:\t{1 << SIGUSR1 - 1:016x}", direct)
        self.assertEqual(self.fermata("run", *command, preexec_fn=prepare)[0], direct)

    def test_suspending_and_continuing(self):
        process, program = self.listener()
        for send in os.killpg, os.kill, os.killpg:
            send(process.pid, SIGTSTP)
            self.assertEqual(self.await_stop(process), SIGTSTP)
            self.assertEqual(state_of(program), "T")
            send(process.pid, SIGCONT)
            process.send_signal(SIGRTMIN)
            self.assert_hears(process, SIGRTMIN)
        self.assert_hears_no_more(process)

    def test_a_program_that_suspends_itself(self):
        for script in "kill -TSTP $$", "trap 'kill -STOP $$' TSTP; kill -TSTP 0":
            process = self.start("run", "sh", "-c", script + "; echo resumed")
            self.assertEqual(self.await_stop(process), SIGTSTP)
            os.killpg(process.pid, SIGCONT)
            self.assertEqual(self.finish(process)[0], "resumed\n")

    def test_a_program_that_refuses_to_be_suspended(self):
        script = "trap '' TSTP; kill -TSTP 0; echo on"
        self.assertEqual(self.fermata("run", "sh", "-c", script)[0], "on\n")

    def test_stopping_the_program_alone_leaves_the_command_running(self):
        process, program = self.listener()
        os.kill(program, SIGSTOP)
        self.eventually(lambda: state_of(program) == "T" and state_of(process.pid) != "R")
        os.kill(program, SIGCONT)
        self.assert_hears_no_more(process)

    def test_on_a_terminal(self):
        keyboard, terminal = os.openpty()
        script = 'read line; echo "$line"; exec "$SUBJECT" transact listen'
        process = subprocess.Popen(
            [FERMATA, "run", "sh", "-c", script],
            stdin=terminal,
            stdout=subprocess.PIPE,
            text=True,
            env=self.environment,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        self.addCleanup(process.kill)
        os.close(terminal)

        os.write(keyboard, b"typed\n")
        self.assertEqual(process.stdout.readline(), "typed\n")
        self.assertIn("ready", process.stdout.readline())
        os.write(keyboard, b"\x03")
        self.assert_hears(process, SIGINT)
        os.close(keyboard)  # only the session's leader is told of a hang-up
        self.assert_hears(process, signal.SIGHUP)
        process.terminate()
        self.assertEqual(self.finish(process)[0], f"{SIGTERM} 0\n")


if __name__ == "__main__":
    unittest.main()
