#include "runtime/actions.h"

#include "runtime/rehearsal.h"

struct action {
    fermata_action_function *on_commit;
    fermata_action_function *on_rollback;
    void *argument;
};

void fermata_actions_add(struct fermata_thread *tx, fermata_action_function *on_commit,
                         fermata_action_function *on_rollback, void *argument)
{
    fermata_note_unrepeatable(tx);

    fermata_needs_turn(tx);

    struct action *action = fermata_log_push(&tx->actions, sizeof *action);
    *action = (struct action){on_commit, on_rollback, argument};
    tx->quick = false;
}

void fermata_actions_commit(struct fermata_thread *tx)
{
    struct fermata_log actions = fermata_log_take(&tx->actions);

    for (struct action *action = fermata_log_begin(&actions); action != fermata_log_end(&actions);
         action++)
        if (action->on_commit)
            action->on_commit(action->argument);
    fermata_log_give_back(&tx->actions, actions);
}

void fermata_actions_roll_back(struct fermata_thread *tx, const struct fermata_frame *frame)
{
    while (fermata_log_size(&tx->actions) > frame->actions) {
        const struct action *action = fermata_log_pop(&tx->actions, sizeof *action);
        if (action->on_rollback)
            action->on_rollback(action->argument);
    }
}
