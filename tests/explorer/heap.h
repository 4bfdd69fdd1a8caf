/* The runtime's malloc() and mmap(). All that they hand out is taken back between schedules. */
#ifndef EXPLORER_HEAP_H
#define EXPLORER_HEAP_H

void heap_reset(void);

/* The running thread's next malloc() is the program's, and gets a node of the world. */
void heap_expect_node(void);

#endif
