/* The environment that puts a program on Fermata. */
#ifndef FERMATA_CLI_PRELOAD_H
#define FERMATA_CLI_PRELOAD_H

/* The absolute path of the runtime that the command itself was loaded with. */
const char *runtime_path(void);

/* Dies if the dynamic loader cannot be told of that path. */
void require_preloadable_runtime(void);

/* Adds the runtime to this process's LD_PRELOAD, after what is there. */
void preload_runtime(void);

/* A null value unsets the variable. */
void set_variable(const char *name, const char *value);

#endif
