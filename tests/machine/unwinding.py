"""Run by gdb: checks the backtrace at every instruction of begin and of the resume.

It must reach main(), and find there the registers that main() really had. perf's DWARF unwinder
reads the same tables.
"""

import os

import gdb

FUNCTIONS = ["_ITM_beginTransaction", "fermata_checkpoint_resume"]
PRESERVED = {
    "i386:x86-64": ["rbx", "rbp", "r12", "r13", "r14", "r15"],
    "aarch64": [f"x{n}" for n in range(19, 30)] + [f"v{n}.d.u[0]" for n in range(8, 16)],
}


def run(command):
    gdb.execute(command, to_string=True)


def registers_of_main():
    frame = gdb.newest_frame()
    while frame and frame.name() != "main":
        frame = frame.older()
    assert frame, f"no main() in:\n{gdb.execute('backtrace', to_string=True)}"
    names = PRESERVED[frame.architecture().name()] + ["sp", "pc"]
    frame.select()
    values = {name: int(gdb.parse_and_eval(f"${name}")) for name in names}
    gdb.newest_frame().select()
    return values


def spoil_registers():
    """The resume overwrites them all, so whatever an unwinder takes from them is wrong."""
    for name in PRESERVED[gdb.newest_frame().architecture().name()]:
        run(f"set ${name} = 12345")


def has_left_the_runtime(function):
    caller = gdb.newest_frame().older().name()
    return function == "fermata_checkpoint_resume" and caller in ("transact", "nest")


def step_through(function, expected):
    steps, spoiled = 0, False
    while gdb.newest_frame().name() == function:
        found = registers_of_main()
        assert found == expected, f"step {steps} of {function}: {found}, not {expected}"
        if not spoiled and has_left_the_runtime(function):
            spoil_registers()
            spoiled = True
            continue
        run("nexti")
        steps += 1
    return steps


def check():
    run("set suppress-cli-notifications on")
    remote = os.environ.get("GDB_REMOTE")
    run(f"target remote {remote}" if remote else "starti")
    run("tbreak *transact")
    run("continue")
    expected = registers_of_main()
    for function in FUNCTIONS:
        run(f"break *{function}")

    visits = dict.fromkeys(FUNCTIONS, 0)
    run("continue")
    while gdb.selected_inferior().pid:
        function = gdb.newest_frame().name()
        print(f"ok: {step_through(function, expected)} instructions of {function}")
        visits[function] += 1
        run("continue")
    assert list(visits.values()) == [4, 3], visits
    assert gdb.convenience_variable("_exitcode") == 0


# gdb's exit status ignores an exception in a script.
try:
    check()
except (AssertionError, gdb.error) as error:
    print(f"failed: {error}")
    gdb.execute("quit 1")
