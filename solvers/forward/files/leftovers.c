#include "solvers/forward/files/leftovers.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

#include "solvers/forward/files/paths.h"
#include "support/memory.h"

enum { JUST_NOW_SECONDS = 60 };

bool hms_is_python_environment(const char *folder) {
    return hms_path_exists(folder, "pyvenv.cfg") || hms_path_exists(folder, "conda-meta");
}

bool hms_is_leftover(const char *path, const struct stat *status, const void *context) {
    static const char *const NAMES[] = {"/.git", "/.hg", "/.svn", "/__pycache__",
                                        "/.ipynb_checkpoints"};
    (void)context;
    /* Closing a live store's file would drop this process's locks on it. */
    if (!S_ISDIR(status->st_mode))
        return strstr(strrchr(path, '/') ? strrchr(path, '/') : path, "/store.sqlite") != NULL;
    for (size_t i = 0; i < HMS_COUNT(NAMES); i++)
        if (hms_path_ends_with(path, NAMES[i]))
            return true;
    bool is_run = hms_path_exists(path, "store.sqlite");
    return is_run || hms_is_python_environment(path);
}

bool hms_is_log(const char *name, const struct stat *status) {
    for (int stream = STDOUT_FILENO; stream <= STDERR_FILENO; stream++) {
        struct stat ours;
        if (fstat(stream, &ours) == 0 && ours.st_ino == status->st_ino &&
            ours.st_dev == status->st_dev)
            return true;
    }
    /* Such is the file of `hms run case.pst | tee progress.txt`. */
    bool is_about_to_be_written =
        status->st_size == 0 && time(NULL) - status->st_mtime < JUST_NOW_SECONDS;
    return is_about_to_be_written || hms_path_ends_with(name, ".log") ||
           hms_path_ends_with(name, "nohup.out");
}
