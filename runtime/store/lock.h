/* The file RUN/lock: which hub has the run, and where readers find it.
 *
 * On the hub's own machine a file lock tells whether it lives. Other machines may not see that
 * lock, so for them the hub renews the file, and one that was not renewed has expired. */
#ifndef HMS_LOCK_H
#define HMS_LOCK_H

#include "support/error.h"

enum { HMS_LOCK_LIFE = 30 }; /* Seconds. */

typedef struct hms_lock hms_lock;

typedef struct {
    char host[256];
    long pid;
    bool is_here;       /* On this machine. */
    char endpoint[256]; /* Of its hub; empty until that listens. */
} hms_lock_holder;

/* Fails if the run is live. `previous` gets the holder that died without releasing it, if any. */
hms_lock *hms_lock_take(const char *folder, hms_lock_holder *previous, hms_error *error);
void hms_lock_publish(hms_lock *lock, const char *endpoint);

/* Every few seconds. Makes the file again if it was removed. Returns false if another hub has taken
 * the run over. */
bool hms_lock_renew(hms_lock *lock);
/* Whether its file still has its name. */
bool hms_lock_is_in_place(const hms_lock *lock);
void hms_lock_release(hms_lock **lock);

/* Whether the run is live, and then who has it. Not for the process that holds the lock. */
bool hms_lock_is_held(const char *folder, hms_lock_holder *holder);

/* This machine's name. */
const char *hms_host_name(void);

#endif
