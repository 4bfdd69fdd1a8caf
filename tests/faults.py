"""Shows that the concurrency tests can fail.

Each fault removes one protection from a scratch copy of the tree. The test named with it must then
fail. Arguments are the names of faults to try; the default is all.
"""

import argparse
import os
import shutil
import subprocess
import sys
from typing import NamedTuple

from faulty_tree import replaced, run, scratch_tree

# A fault that only a race exposes gets this many runs to show itself.
RUNS = 50


class Fault(NamedTuple):
    file: str
    old: str
    new: str
    program: str
    test: str
    backend: str = "eager"
    hangs: bool = False  # so the test need not be given long
    needs_two_cores: bool = False  # running at the same instant, so a busy machine can hide it


FREE_ON_ROLLBACK = (
    "runtime/rollback.c",
    "fermata_blocks_roll_back(tx, frame, published);",
    "fermata_blocks_roll_back(tx, frame, false && published);",
)
NO_QUIESCENCE = (
    "runtime/seat.c",
    "await_occupant(&fermata_seats[i], seat->noted[i]);",
    "continue;",
)
REPUBLISH = (
    "backends/horizon.c",
    "tx->snapshot = horizon;",
    "tx->snapshot = horizon; fermata_seat_set(tx->seat, tx->seat->own_state + 8);",
)
HOLDS_ROLLED_BACK = ("test_cop_races", "a_prefix_holds_a_node_that_is_rolled_back")
HOLDS_REMOVED = ("test_cop_races", "a_prefix_holds_a_node_that_is_removed_and_freed")
PURE_HOLDS_REMOVED = ("test_privatization", "a_node_freed_after_its_removal_outlives_its_holder")
PURE_HOLDS_ROLLED_BACK = ("test_privatization", "a_rolled_back_node_outlives_its_holder")
DOOMED_WRITE = ("test_privatization", "a_node_outlives_whoever_finds_it_through_a_doomed_write")
WRITE_SKEW = ("test_isolation", "write_skew_is_prevented")
DOOMED_READER = ("test_isolation", "a_doomed_reader_never_gets_an_inconsistent_value")
OPPOSITE_ORDERS = ("test_conflicts", "writers_that_lock_in_opposite_orders_both_commit")
PROXY = ("test_privatization", "a_reader_of_a_privatizing_commit_waits_too")

FAULTS = {
    "free-on-rollback": Fault(*FREE_ON_ROLLBACK, *PURE_HOLDS_ROLLED_BACK),
    "free-on-rollback-cop": Fault(*FREE_ON_ROLLBACK, *HOLDS_ROLLED_BACK),
    "no-quiescence": Fault(*NO_QUIESCENCE, *PURE_HOLDS_REMOVED),
    "no-quiescence-cop": Fault(*NO_QUIESCENCE, *HOLDS_REMOVED, "tml"),
    "no-quiescence-stress": Fault(
        *NO_QUIESCENCE,
        "test_privatization",
        "published_and_privatized_items_are_whole",
        needs_two_cores=True,
    ),
    "republish-on-extension": Fault(*REPUBLISH, *PURE_HOLDS_REMOVED),
    "republish-on-extension-cop": Fault(*REPUBLISH, *HOLDS_REMOVED),
    "forget-cancelled-writes": Fault(
        "runtime/rollback.c",
        "frame == &tx->outermost || fermata_log_size(&tx->undo) > frame->undo ||",
        "fermata_log_size(&tx->undo) > frame->undo || false &&",
        *PURE_HOLDS_ROLLED_BACK,
    ),
    "wait-stays-with-the-seat": Fault(
        "runtime/rollback.c",
        "tx->owes_wait |= published;",
        "",
        "test_privatization",
        "a_retry_in_another_seat_still_waits_for_its_rollback",
    ),
    "no-second-round-if-nested": Fault(
        "runtime/rollback.c",
        "if (published)",
        "if (published && frame == &tx->outermost)",
        *DOOMED_WRITE,
    ),
    "no-second-round": Fault("runtime/seat.c", "fermata_seats_quiesce(seat);", "{}", *DOOMED_WRITE),
    "one-round-of-ripening": Fault(
        "runtime/privatization.c", "ROUNDS = 2", "ROUNDS = 1", *DOOMED_WRITE
    ),
    "no-proxy-wait": Fault("backends/horizon.c", "tx->seat->unsettled = true;", "", *PROXY),
    "no-proxy-wait-tml": Fault(
        "backends/sequence.h", "tx->seat->unsettled = true;", "", *PROXY, "tml"
    ),
    "no-witnesses": Fault(
        "runtime/privatization.c",
        "== FERMATA_SEAT_RUNNING",
        "== FERMATA_PHASE_MASK",
        "test_privatization",
        "an_opted_out_commit_returns_at_once_and_frees_later",
    ),
    "no-commit-validation": Fault(
        "backends/horizon.c",
        "release(tx, true);",
        "release(tx, false);",
        *WRITE_SKEW,
    ),
    "no-extension-validation": Fault(
        "backends/horizon.c",
        "fermata_abort(tx, FERMATA_ABORT_VALIDATION);\n    tx->snapshot",
        "{}\n    tx->snapshot",
        *DOOMED_READER,
    ),
    "no-upgrade-validation": Fault(
        "runtime/transaction.c",
        "fermata_seats_quiesce(tx->seat);",
        "fermata_seats_quiesce(tx->seat); tx->speculative = false; return true;",
        "test_isolation",
        "a_stale_transaction_restarts_to_turn_irrevocable",
    ),
    "no-read-check-tml": Fault(
        "backends/tml.c",
        "lose(tx, FERMATA_ABORT_READ_CONFLICT);",
        "(void)tx;",
        "test_isolation",
        "a_tentative_write_is_never_read",
        "tml",
    ),
    "old-version-after-rollback": Fault(
        "backends/horizon.c",
        "fermata_seat_stop(tx->seat) + 1",
        "fermata_seat_stop(tx->seat) * !tx->rolling_back + 1",
        "test_isolation",
        "an_undone_write_is_never_read",
        needs_two_cores=True,
    ),
    "serial-beside-others": Fault(
        "runtime/admission.h",
        "unlikely(fermata_lock_is_held())",
        "false",
        "test_isolation",
        "a_mixed_load_conserves_the_total",
        needs_two_cores=True,
    ),
    "steal-a-lease-in-use": Fault(
        "runtime/global_lock.c",
        "if (is_using_lease(lessee))\n        fermata_signal_await",
        "if (false)\n        fermata_signal_await",
        "test_isolation",
        "a_lease_in_use_is_not_taken_away",
        "lock",
    ),
    "solo-never-ends": Fault(
        "runtime/solo.c",
        "if (company.soloist)",
        "if (false)",
        "test_isolation",
        "no_update_is_lost_when_a_lone_thread_gets_company",
        needs_two_cores=True,
    ),
    "no-serial-fallback": Fault(
        "runtime/contention.c",
        "return FERMATA_ATTEMPT_SERIAL;",
        "tx->struggle.losses = 0;",
        "test_settings",
        "conflicts_and_the_serial_fallback_are_counted",
    ),
    "fork-beside-transactions": Fault(
        "runtime/serial.c",
        "fermata_seats_quiesce(NULL);",
        "{}",
        "conditions/test_fork",
        "fork_waits_for_a_transaction_that_is_half_done",
    ),
    "history-of-recycled-memory": Fault(
        "backends/mvcc.c",
        "if (may_have_recycled_memory(tx))",
        "if (false && may_have_recycled_memory(tx))",
        "test_mvcc",
        "a_new_block_does_not_show_what_its_last_owner_overwrote",
    ),
    "forget-an-updates-read": Fault(
        "runtime/commute.c",
        "tx->reads_generation++;",
        "",
        "test_commute",
        "an_update_applied_by_a_failed_verification_still_conflicts",
        "norec",
    ),
    "no-validation-lazy": Fault(
        "backends/lazy.c", "fermata_validate(tx);", "{}", *WRITE_SKEW, "lazy"
    ),
    "no-validation-norec": Fault(
        "backends/norec.c", "|| !fermata_values_are_unchanged(tx))", ")", *DOOMED_READER, "norec"
    ),
    "no-validation-mvcc": Fault(
        "backends/mvcc.c", "version != tx->snapshot + 1 &&", "false &&", *WRITE_SKEW, "mvcc"
    ),
    "no-history": Fault(
        "backends/mvcc.c",
        "if (oldest < version)",
        "if (false)",
        "test_mvcc",
        "the_history_grows_until_a_reader_stops_missing",
    ),
    "ignore-readers": Fault(
        "backends/two_phase.c",
        "await_readers(tx, fermata_orec_of(stripe));",
        "(void)await_readers;",
        *DOOMED_READER,
        "eager-2pl",
    ),
    "no-deadlock-search": Fault(
        "runtime/conflict.c",
        "if (!victim || !stands",
        "if (true || !stands",
        *OPPOSITE_ORDERS,
        "lazy-2pl",
        hangs=True,
    ),
    "deaf-victim": Fault(
        "runtime/conflict.c",
        "if (is_doomed(tx->seat))",
        "if (false)",
        "test_conflicts",
        "each_manager_follows_its_rule",
        hangs=True,
    ),
    "hardware-beside-the-lock": Fault(
        "backends/htm.c",
        "if (likely(!fermata_lock_is_held()))",
        "if (true)",
        "test_htm",
        "nothing_runs_in_hardware_beside_the_lock",
    ),
    "switch-beside-transactions": Fault(
        "runtime/serial.c",
        "fermata_seats_quiesce(NULL);\n    /* Stable",
        "/* Stable",
        "test_choice",
        "switches_under_load_lose_nothing",
    ),
    "sleep-on-stale-reads": Fault(
        "runtime/retry.c",
        "if (tx->backend->reads_are_current &&",
        "if (false &&",
        "test_retry",
        "a_write_just_before_the_sleep_is_not_missed",
        hangs=True,
    ),
    "retry-without-undo": Fault(
        "api/retry.c",
        "fermata_always_instrument();",
        "",
        "test_retry",
        "a_retry_sleeps_until_what_it_read_is_written",
        "lock",
    ),
    "commute-at-once": Fault(
        "runtime/commute.c",
        "if (tx->speculative && !fermata_is",
        "if (false && !fermata_is",
        "test_commute",
        "an_update_applies_to_what_another_has_committed_meanwhile",
        "lazy",
    ),
    "ensure-only-reads": Fault(
        "api/ensure.c",
        "if (!tx->backend->visible_reads)",
        "if (false)",
        "test_ensure",
        "a_writer_waits_for_the_ensuring_transaction",
    ),
    "validate-without-barriers": Fault(
        "runtime/validators.c",
        "tx->backend->read(tx, value,",
        "memcpy(value,",
        "test_validators",
        "writers_of_different_parts_cannot_break_it_together",
        "lazy",
    ),
    "born-live": Fault(
        "cop/chain.c", "WITH_MARK(next), value}", "next, value}", *HOLDS_ROLLED_BACK
    ),
    "removed-stays-live": Fault(
        "cop/chain.c",
        "entry->next;\n    set_live(entry, false);\n}",
        "entry->next;\n}",
        *HOLDS_REMOVED,
    ),
    "no-successor-check": Fault(
        "cop/chain.h",
        "before->next, key) >= 0",
        "NULL, key) >= 0",
        "test_cop_races",
        "answers_and_invariants_hold_under_stress",
        needs_two_cores=True,
    ),
}


def applied(fault, tree):
    return replaced(tree, fault.file, fault.old, fault.new)


def is_caught(fault, tree):
    run("ninja", "-C", tree / "build", f"tests/{fault.program}")
    environment = os.environ | {"FERMATA_BACKEND": fault.backend, "CK_RUN_CASE": fault.test}
    if fault.hangs:
        environment["CK_TIMEOUT_MULTIPLIER"] = "0.01"
    for _ in range(RUNS):
        done = subprocess.run(
            tree / "build/tests" / fault.program, env=environment, capture_output=True, text=True
        )
        if done.returncode != 0:
            return f":{fault.test}:" in done.stdout
    return False


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", nargs="*", metavar="FAULT")
    parser.add_argument(
        "--build", nargs=2, metavar=("FAULT", "LIBRARY"), help="only build the runtime with a fault"
    )
    options = parser.parse_args()
    names = options.build[:1] if options.build else options.faults or list(FAULTS)
    if unknown := set(names) - set(FAULTS):
        parser.error(f"unknown fault {', '.join(unknown)} (valid: {', '.join(FAULTS)})")

    if options.build:
        with scratch_tree("-Dtests=disabled") as tree, applied(FAULTS[names[0]], tree):
            run("meson", "compile", "-C", tree / "build", "fermata:shared_library")
            shutil.copy(tree / "build/libfermata.so", options.build[1])
        return

    if len(os.sched_getaffinity(0)) < 2:
        for name in sorted(name for name in names if FAULTS[name].needs_two_cores):
            print(f"{name:30}skipped: it needs two cores")
            names.remove(name)

    missed = 0
    with scratch_tree("-Dtests=enabled") as tree:
        for name in names:
            with applied(FAULTS[name], tree):
                caught = is_caught(FAULTS[name], tree)
            print(f"{name:30}{'caught' if caught else 'MISSED'} by {FAULTS[name].test}", flush=True)
            missed += not caught
    print(f"faults: {len(names) - missed} passed, {missed} failed")
    sys.exit(missed > 0)


if __name__ == "__main__":
    main()
