/* The end of `fermata run --profile`: finding what the run wrote, and showing the worst of it. */
#ifndef FERMATA_CLI_REPORT_RECORDING_H
#define FERMATA_CLI_REPORT_RECORDING_H

/* Before the run, so that an older profile is not taken for its. `name` may have %p. */
void expect_profiles(const char *name);

/* Prints on stderr. Does nothing unless profiles are expected. */
void summarise_profiles(void);

#endif
