/* A run's folder, held by the one hms that may write to it. */
#ifndef HMS_RUN_FOLDER_H
#define HMS_RUN_FOLDER_H

#include "runtime/store/lock.h"
#include "runtime/store/store.h"

#define HMS_RESULT_FILE "result.json"
#define HMS_WORK_FOLDER "work"
#define HMS_FAILURE_FOLDER "failures"

/* It owns all of its members. */
typedef struct {
    char *path; /* As the user knows it. */
    char *absolute_path;
    hms_lock *lock;
    hms_store *store;
    Hms__Problem *problem;
    Hms__Options *options;
} hms_run_folder;

/* Makes the folder if need be; it must hold no run. With no path, it is a new folder under runs/.
 * Copies the problem and the options. */
hms_run_folder *hms_run_folder_create(const char *path, const Hms__Problem *problem,
                                      const Hms__Options *options, hms_error *error);

/* A stored run that is not live. If it was moved together with its problem, paths follow. */
hms_run_folder *hms_run_folder_open(const char *path, hms_error *error);

/* Moves the problem's paths, if they are gone, as its run has moved between two absolute paths. */
void hms_problem_follow_run(Hms__Problem *problem, const char *old, const char *new);

/* Stores its problem and its options as they now are. */
bool hms_run_folder_remember(hms_run_folder *run, hms_error *error);

/* Every second or so: renews the lock, makes the folder again if it was removed, and says whether
 * the store is there. HMS_REPLACED means that another hms has the run. */
hms_presence hms_run_folder_renew(hms_run_folder *run);

void hms_run_folder_close(hms_run_folder **run);

/* Closes a run that never began, and removes what creating it made. */
void hms_run_folder_discard(hms_run_folder **run);

#endif
