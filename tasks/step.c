#include "tasks/step.h"

#include "tasks/memo/spares.h"
#include "tasks/threads/channel.h"
#include "tasks/threads/scheduler.h"

void fermata_take_step(const struct fermata_step *step)
{
    void *address = (void *)step->address;
    const struct fermata_disposal *disposal = step->data;
    void **block = step->data;

    switch (step->kind) {
    case FERMATA_STEP_READ_WORD:
    case FERMATA_STEP_READ:
        fermata_load_any(step->data, address, step->size);
        break;
    case FERMATA_STEP_WRITE:
        fermata_store_any(address, step->data, step->size);
        break;
    case FERMATA_STEP_SEND:
    case FERMATA_STEP_RECEIVE:
        fermata_channel_meet(address, step->data, step->size, step->kind == FERMATA_STEP_SEND);
        break;
    case FERMATA_STEP_MALLOC:
    case FERMATA_STEP_CALLOC:
        *block =
            fermata_spares_allocate((size_t)address, step->kind == FERMATA_STEP_CALLOC, *block);
        break;
    case FERMATA_STEP_FREE:
        fermata_guest_freed(address, disposal->size, disposal->release);
        break;
    case FERMATA_STEP_SPAWN:
        fermata_scheduler_spawn((fermata_function *)address, step->data, step->size);
        break;
    case FERMATA_STEP_JOIN:
        fermata_scheduler_join();
        break;
    case FERMATA_STEP_YIELD:
        fermata_scheduler_yield();
        break;
    default:
        __builtin_unreachable();
    }
}
