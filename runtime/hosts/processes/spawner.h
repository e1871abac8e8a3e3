/* The spawner is a small process that forks its owner's children, which is ten times
 * quicker than loading the program afresh. When its owner goes, however that happens, it ends them
 * all. */
#ifndef HMS_SPAWNER_H
#define HMS_SPAWNER_H

#include <stdint.h>
#include <sys/types.h>

#include "support/error.h"

/* The hidden command of the hms program that calls hms_spawner_serve(). */
#define HMS_SPAWNER_COMMAND "swarm"

typedef struct {
    pid_t pid; /* 0 while there is none. */
    int requests;
    int exits; /* Readable when a child has ended, or the spawner. */
} hms_spawner;

typedef struct {
    pid_t pid;
    int status; /* As from wait(). */
} hms_exit;

/* Children connect to `endpoint`. If the owner dies, the spawner removes `folder`. */
bool hms_spawner_start(hms_spawner *spawner, const char *endpoint, const char *folder,
                       hms_error *error);

/* The new child's pid, or -1 and errno. */
pid_t hms_spawner_fork(const hms_spawner *spawner, uint64_t id);

/* 1 if it has filled `ended`, 0 if there is nothing new, -1 if the spawner is gone. */
int hms_spawner_next_exit(const hms_spawner *spawner, hms_exit *ended);

/* Returns when no child is left. */
void hms_spawner_stop(hms_spawner *spawner);

/* The spawner's own side. Returns its exit status. */
int hms_spawner_serve(const char *endpoint, const char *folder);

#endif
