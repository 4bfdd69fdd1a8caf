/* What an owner does when it reaches an offer: wait, replay, or give up on it. */
#ifndef FERMATA_TASKS_ORDERED_JOIN_H
#define FERMATA_TASKS_ORDERED_JOIN_H

#include "tasks/ordered/group.h"

/* Commits tasks of the group's first offer, until it is used up or one has to be run inline. */
void fermata_group_join(struct fermata_group *group);

/* Retracts the group's first offer, and settles its account. */
void fermata_group_drop_offer(struct fermata_group *group);

#endif
