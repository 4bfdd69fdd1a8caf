/*
 * A speculative attempt on `eager`: runtime/transaction.c, rollback.c and blocks.c. `frees` stands
 * for a retired block, which the model releases after end_transaction() or fermata_blocks_flush().
 */

/* With no check of the backend, which is in ../switch.pml. */
inline start_speculative()
{
    fermata_seat_take();
    snapshot = LOAD(HORIZON(seat))
}

inline fermata_undo_replay()
{
    do
    :: atomic {
           undo_size > 0;
           undo_size--;
           store(DATA(undo_word[undo_size]), undo_value[undo_size]);
           undo_word[undo_size] = 0;
           undo_value[undo_size] = 0
       }
    :: undo_size == 0 -> break
    od
}

/* What roll_back() does for any frame. A nested one must hold all the writes so far. */
inline roll_back_writes()
{
    atomic { owes_wait = owes_wait || wrote; value = 0; version = 0 } /* has_published() */
    fermata_undo_replay();
    if
    :: wrote -> fermata_seats_note_rollback()
    :: else
    fi
}

/* Of the outermost frame. */
inline roll_back()
{
#if defined NO_UNDO_BEFORE_STOP
    fermata_horizon_release();
    roll_back_writes()
#elif defined NO_NEW_VERSION_AFTER_UNDO
    roll_back_writes();
    unlock_all(snapshot)
#else
    roll_back_writes();
    fermata_horizon_release()
#endif
}

inline end_attempt()
{
    atomic {
        fermata_seat_leave();
        wrote = false; reads = 0; snapshot = 0; undo_size = 0; noted_rollbacks = 0;
        for (i : 0 .. 2) { undo_word[i] = 0; undo_value[i] = 0 }
        for (i : 0 .. SEATS) { noted[i] = 0 }
        i = 0
    }
}

inline end_transaction()
{
    if
#ifdef NO_WAIT_FOR_RETIRED_BLOCKS
    :: !opts_out && unsettled[seat] && !IS_SOLO -> fermata_seat_settle()
#else
    :: !opts_out && (unsettled[seat] || owes_wait || frees) && !IS_SOLO -> fermata_seat_settle()
#endif
    :: else
    fi;
    atomic { end_attempt(); owes_wait = false }
}

inline fermata_commit_slowly()
{
    if
    :: wrote -> fermata_horizon_commit()
    :: else
    fi;
    end_transaction()
}

/* Up to the restart, which is the model's to make. */
inline fermata_abort()
{
    roll_back();
    end_attempt()
}

inline fermata_cancel()
{
    roll_back();
    end_transaction()
}

inline fermata_blocks_flush()
{
    fermata_seats_quiesce(NO_SEAT);
#ifndef NO_SECOND_ROUND_IN_FLUSH
    fermata_seats_quiesce(NO_SEAT)
#endif
}

/* The fast path of fermata_begin(). Sets `ok`. */
inline fermata_begin_quickly()
{
    if
    :: LOAD(LEASE(me)) == LEASE_VALID -> fermata_lease_enter()
    :: else -> ok = false
    fi
}
