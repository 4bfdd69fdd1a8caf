/* backends/lazy.c, on the parts that it shares with `eager`. Nobody waits for privatization. */
#define SEATS THREADS
#include "runtime.pml"
#include "versioning.pml"

inline set_up()
{
    memory[OPEN] = SEATS
}

inline begin()
{
    opts_out = true;
    start_speculative()
}

inline read_word(word)
{
    read_range(word)
}

inline write_word(word, written)
{
    redo[word] = written
}

inline commit()
{
    if
    :: redo[Y] -> lock_range(Y)
    :: else
    fi;
    if
    :: redo[X] -> lock_range(X)
    :: else
    fi;
#ifndef NO_VALIDATION_AT_COMMIT
    if
    :: wrote -> validate_or_abort()
    :: else
    fi;
#endif
    write_back();
    fermata_horizon_release();
    end_transaction()
}

inline abandon()
{
    replay_undo();
    fermata_abort()
}
