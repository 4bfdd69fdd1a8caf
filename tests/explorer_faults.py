"""Shows that the schedule explorer can fail.

Each fault removes one protection from a scratch copy of the tree. The explorer must then report
the kind of failure named with it, and its seed must replay that failure.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from faulty_tree import replaced, run, scratch_tree

EXPLORER = "tests/explorer/explorer"
MOST_SCHEDULES = 1_000_000

# What a fault does first depends on the schedule, so most can show in several ways.
ISOLATION = "opacity|serializability"
MEMORY = "reclamation|privatization"
ANY_DAMAGE = f"{ISOLATION}|{MEMORY}|leak"


class Fault(NamedTuple):
    backend: str
    failure: str
    file: str
    old: str
    new: str


FAULTS = {
    "no-commit-validation": Fault(
        "eager", ANY_DAMAGE, "backends/horizon.c", "release(tx, true);", "release(tx, false);"
    ),
    "no-extension-validation": Fault(
        "eager",
        ANY_DAMAGE,
        "backends/horizon.c",
        "fermata_abort(tx, FERMATA_ABORT_VALIDATION);\n    tx->snapshot",
        "{}\n    tx->snapshot",
    ),
    "old-version-after-rollback": Fault(
        "eager",
        ANY_DAMAGE,
        "backends/horizon.c",
        "fermata_seat_stop(tx->seat) + 1",
        "fermata_seat_stop(tx->seat) * !tx->rolling_back + 1",
    ),
    "republish-on-extension": Fault(
        "eager",
        ANY_DAMAGE,
        "backends/horizon.c",
        "tx->snapshot = horizon;",
        "tx->snapshot = horizon; fermata_seat_set(tx->seat, tx->seat->own_state + 8);",
    ),
    "no-proxy-wait": Fault(
        "eager", MEMORY, "backends/horizon.c", "tx->seat->unsettled = true;", ""
    ),
    "no-quiescence": Fault(
        "eager",
        MEMORY,
        "runtime/seat.c",
        "await_occupant(&fermata_seats[i], seat->noted[i]);",
        "continue;",
    ),
    "no-second-round": Fault(
        "eager", MEMORY, "runtime/seat.c", "fermata_seats_quiesce(seat);", "{}"
    ),
    "free-on-rollback": Fault(
        "eager",
        "reclamation",
        "runtime/rollback.c",
        "fermata_blocks_roll_back(tx, frame, published);",
        "fermata_blocks_roll_back(tx, frame, false);",
    ),
    "leak-on-rollback": Fault(
        "lazy",
        "leak",
        "runtime/blocks.c",
        "block.release(block.pointer, block.size);\n            continue;",
        "continue;",
    ),
    "no-witnesses": Fault(
        "eager",
        "reclamation",
        "runtime/privatization.c",
        "== FERMATA_SEAT_RUNNING",
        "== FERMATA_PHASE_MASK",
    ),
    "upgrade-beside-others": Fault(
        "eager", ANY_DAMAGE, "runtime/transaction.c", "fermata_seats_quiesce(tx->seat);", ""
    ),
    "switch-beside-others": Fault(
        "norec", ANY_DAMAGE, "runtime/serial.c", "{\n    fermata_seats_quiesce(NULL);", "{"
    ),
    "solo-never-ends": Fault(
        "eager", ANY_DAMAGE, "runtime/solo.c", "if (company.soloist)", "if (false)"
    ),
    "steal-a-lease-in-use": Fault(
        "lock",
        ANY_DAMAGE,
        "runtime/global_lock.c",
        "if (is_using_lease(lessee))\n        fermata_signal_await",
        "if (false)\n        fermata_signal_await",
    ),
    "auto-switches-without-the-lock": Fault(
        "auto",
        ANY_DAMAGE,
        "backends/auto.c",
        "if (!fermata_try_switch_backend(tx, candidate->backend))",
        "if (!(fermata_current_backend = candidate->backend))",
    ),
    "htm-ignores-the-lock": Fault(
        "htm", ANY_DAMAGE, "backends/htm.c", "likely(!fermata_lock_is_held())", "true"
    ),
    "tml-reads-ranges-unchecked": Fault(
        "tml", ISOLATION, "backends/tml.c", "size);\n    check(tx);", "size);"
    ),
    "lazy-never-validates": Fault(
        "lazy", ANY_DAMAGE, "backends/lazy.c", "fermata_validate(tx);", "{}"
    ),
    "cancel-keeps-buffered-bytes": Fault(
        "lazy", ANY_DAMAGE, "runtime/redo_log.c", "entry->mask = save->mask;", ""
    ),
    "norec-keeps-a-stale-value": Fault(
        "norec",
        ANY_DAMAGE,
        "backends/norec.c",
        "&tries);\n        value = fermata_load_word(address, size);",
        "&tries);",
    ),
    "2pl-ignores-readers": Fault(
        "eager-2pl",
        ANY_DAMAGE,
        "backends/two_phase.c",
        "await_readers(tx, fermata_orec_of(stripe));",
        "{}",
    ),
    "2pl-unlocks-before-writing": Fault(
        "lazy-2pl",
        ANY_DAMAGE,
        "backends/two_phase.c",
        "fermata_redo_write_back(tx);",
        "fermata_unlock_stripes(tx, 0); fermata_redo_write_back(tx);",
    ),
    "2pl-never-breaks-a-cycle": Fault(
        "eager-2pl", "livelock", "runtime/conflict.c", "if (!victim || ", "if (true || "
    ),
    "mvcc-never-validates": Fault(
        "mvcc", ANY_DAMAGE, "backends/mvcc.c", "version != tx->snapshot + 1 &&", "false &&"
    ),
    "mvcc-recalls-a-recycled-block": Fault(
        "mvcc", "opacity", "backends/mvcc.c", "if (may_have_recycled_memory(tx))", "if (false)"
    ),
    "mvcc-forgets-silently": Fault(
        "mvcc", ISOLATION, "backends/history.c", " || snapshot < GET(ring->forgotten)", ""
    ),
    "mvcc-mixes-up-stripes": Fault(
        "mvcc",
        ISOLATION,
        "backends/history.c",
        "GET(record->stripe) == (const char *)address - offset",
        "true",
    ),
    "stop-wakes-nobody": Fault(
        "eager", "lost wake-up", "backends/horizon.c", "fermata_seat_announce_stop(tx->seat);", ""
    ),
    "retry-sleeps-on-stale-reads": Fault(
        "norec", "deadlock", "runtime/retry.c", "tx->backend->reads_are_current &&", "false &&"
    ),
    "retry-misses-running-writers": Fault(
        "lazy",
        "deadlock",
        "runtime/retry.c",
        "? FERMATA_ATTEMPT_NORMAL : FERMATA_ATTEMPT_SERIAL",
        "? FERMATA_ATTEMPT_NORMAL : FERMATA_ATTEMPT_NORMAL",
    ),
    "retry-misses-buffered-writes": Fault(
        "lazy-2pl", "deadlock", "runtime/write_set.c", "entry->mask == 0 ||", "true ||"
    ),
    "retry-misses-irrevocable-writes": Fault(
        "lock", "deadlock", "runtime/write_set.c", "complete = tx->revocable;", "complete = true;"
    ),
    "retry-wakes-nobody": Fault(
        "tml", "lost wake-up", "runtime/sleepers.c", "fermata_flag_wake(alarms->flags[i]);", "{}"
    ),
    "retry-times-out-at-once": Fault(
        "htm", "timeout", "api/retry.c", "if (now < deadline)", "if (false)"
    ),
    "or-else-forgets-the-first": Fault(
        "mvcc",
        "deadlock",
        "runtime/retry.c",
        "if (frame)\n",
        "if (frame && (fermata_log_truncate(&tx->watch.reads, 0), true))\n",
    ),
    "commute-hides-from-reads": Fault(
        "eager", ISOLATION, "runtime/tap.c", "fermata_updates_settle(tx, address, size);", ""
    ),
    "cancel-loses-an-applied-update": Fault(
        "lazy",
        ISOLATION,
        "runtime/commute.c",
        "entry->operand))->state = PENDING;",
        "entry->operand))->state = APPLIED;",
    ),
    "cop-forgets-what-commute-read": Fault(
        "lazy", ISOLATION, "runtime/commute.c", "tx->reads_generation++;", ""
    ),
    "ensure-only-reads": Fault(
        "eager", "ensure", "api/ensure.c", "fermata_reserve(tx, address, size);", "{}"
    ),
    "lobby-forgets-the-next": Fault(
        "lock", "deadlock", "runtime/lobby.c", "fermata_flag_raise(&next->at_head);", "{}"
    ),
}


def explore(tree: Path, *arguments: str) -> tuple[str, str] | None:
    """The failure and its seed, if there is one."""
    done = subprocess.run([tree / "build" / EXPLORER, *arguments], capture_output=True, text=True)
    found = re.search(r"^FAILED: (.*)\nSeed (\d+)", done.stdout, re.MULTILINE)
    if not found and done.returncode != 0:
        sys.exit(f"the explorer ended with status {done.returncode}: {done.stderr}")
    return (found[1], found[2]) if found else None


def judge(fault: Fault, tree: Path) -> tuple[bool, str]:
    with replaced(tree, fault.file, fault.old, fault.new):
        run("ninja", "-C", tree / "build", EXPLORER)
    found = explore(tree, f"--schedules={MOST_SCHEDULES}", fault.backend)
    if not found:
        return False, f"MISSED in {MOST_SCHEDULES} schedules"
    failure, seed = found
    kind = failure.partition(":")[0]
    if not re.fullmatch(fault.failure, kind):
        return False, f"UNEXPECTED at seed {seed}: {failure}"
    if explore(tree, f"--seed={seed}", fault.backend) != found:
        return False, f"NOT REPLAYED by seed {seed}: {failure}"
    return True, f"caught at seed {seed}: {kind}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/explore --faults", description=__doc__)
    parser.add_argument("faults", nargs="*", metavar="FAULT", help="the default is all")
    names = parser.parse_args().faults or list(FAULTS)
    if unknown := set(names) - set(FAULTS):
        parser.error(f"unknown fault {', '.join(unknown)} (valid: {', '.join(FAULTS)})")

    missed = 0
    with scratch_tree("-Dtests=enabled", "-Ddebug=false") as tree:
        for name in names:
            caught, verdict = judge(FAULTS[name], tree)
            print(f"{name:34}{FAULTS[name].backend:11}{verdict}", flush=True)
            missed += not caught
    print(f"explorer faults: {len(names) - missed} passed, {missed} failed")
    sys.exit(missed > 0)


if __name__ == "__main__":
    main()
