/* runtime/undo_log.c and redo_log.c, for two words that are each written once, and never with 0. */
#define LOGS byte undo[WORDS], redo[WORDS] /* `undo` holds the old value plus 1 */

inline write_in_place(word, written)
{
    atomic { undo[word] = LOAD(DATA(word)) + 1; store(DATA(word), written) }
}

inline replay_undo()
{
    do
    :: atomic { undo[X] -> store(DATA(X), undo[X] - 1); undo[X] = 0 }
    :: atomic { !undo[X] && undo[Y] -> store(DATA(Y), undo[Y] - 1); undo[Y] = 0 }
    :: atomic { !undo[X] && !undo[Y] -> redo[X] = 0; redo[Y] = 0; break }
    od
}

/* Also forgets the undo log. */
inline write_back()
{
    do
    :: atomic { redo[Y] -> store(DATA(Y), redo[Y]); redo[Y] = 0 }
    :: atomic { !redo[Y] && redo[X] -> store(DATA(X), redo[X]); redo[X] = 0 }
    :: atomic { !redo[X] && !redo[Y] -> undo[X] = 0; undo[Y] = 0; break }
    od
}
