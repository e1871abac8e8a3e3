#include "runtime/network/node/slurm.h"

#include <string.h>
#include <unistd.h>

#include "support/files.h"
#include "support/memory.h"

/* No variable tells srun which nodes to use, so a script in front of it does. The model's own
 * options come later, and win. */
static const char SRUN[] =
    "#!/bin/sh\n"
    "case \" $* \" in *\" --exclusive \"*) ;; *) set -- --overlap \"$@\";; esac\n"
    "exec \"$HMS_SRUN\" --nodelist=\"$SLURMD_NODENAME\" \"$@\"\n";

/* NULL if it is not on the path. */
static char *find_srun(const char *path) {
    char *folders = hms_copy_text(path), *rest = NULL, *found = NULL;
    for (char *folder = strtok_r(folders, ":", &rest); folder && !found;
         folder = strtok_r(NULL, ":", &rest)) {
        char *program = hms_path_join(folder, "srun");
        found = access(program, X_OK) == 0 ? hms_copy_text(program) : NULL;
        free(program);
    }
    free(folders);
    return found;
}

static bool wrap_srun(const char *folder, hms_error *error) {
    const char *path = getenv("PATH");
    char *srun = path ? find_srun(path) : NULL;
    if (!srun)
        return true;
    char *script = hms_path_join(folder, "srun"), *longer = hms_format("%s:%s", folder, path);
    bool wrapped =
        hms_folder_make(folder, error) && hms_file_write(script, SRUN, strlen(SRUN), 0700, error);
    if (wrapped) {
        setenv("HMS_SRUN", srun, 1);
        setenv("PATH", longer, 1);
    }
    free(srun);
    free(script);
    free(longer);
    return wrapped;
}

bool hms_slurm_confine_models(const char *folder, hms_error *error) {
    const char *name = getenv("SLURMD_NODENAME"), *processors = getenv("SLURM_CPUS_ON_NODE");
    if (!name || !processors || !getenv("SLURM_STEP_ID"))
        return true;
    /* MPI launchers read the allocation from these. */
    const char *const OWN[][2] = {{"SLURM_JOB_NODELIST", name},
                                  {"SLURM_NODELIST", name},
                                  {"SLURM_JOB_NUM_NODES", "1"},
                                  {"SLURM_NNODES", "1"},
                                  {"SLURM_JOB_CPUS_PER_NODE", processors},
                                  {"SLURM_TASKS_PER_NODE", processors}};
    for (size_t i = 0; i < HMS_COUNT(OWN); i++)
        setenv(OWN[i][0], OWN[i][1], 1);
    /* And these describe the step that started us, but would be taken as options of the next. */
    static const char *const OF_OUR_STEP[] = {"SLURM_NTASKS", "SLURM_NPROCS",
                                              "SLURM_NTASKS_PER_NODE"};
    for (size_t i = 0; i < HMS_COUNT(OF_OUR_STEP); i++)
        unsetenv(OF_OUR_STEP[i]);
    const char *mpi = getenv("SLURM_MPI_TYPE");
    if (mpi && strcmp(mpi, "none") == 0)
        unsetenv("SLURM_MPI_TYPE");
    return wrap_srun(folder, error);
}
