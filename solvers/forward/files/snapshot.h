/* A model's files as they were when a run began. Workers make their copies from it.
 *
 * Its owner takes it once a machine, and hands its index to the workers as text. */
#ifndef HMS_SNAPSHOT_H
#define HMS_SNAPSHOT_H

#include <stdint.h>
#include <sys/stat.h>

#include "solvers/forward/files/inventory.h"

typedef enum {
    HMS_FILE_FOLDER = 'd',
    HMS_FILE_COPIED = 'c',
    HMS_FILE_SHARED = 's',  /* Large: workers link to the snapshot's, until the model writes it. */
    HMS_FILE_LINKED = 'l',  /* A link to the original, like a Python environment. */
    HMS_FILE_SOURCE = 'h',  /* Read by hms alone. */
    HMS_FILE_ROOM = 'r',    /* Empty folders above the copy, for a model that writes to "../". */
    HMS_FILE_LEFT_OUT = 'x' /* Too much to copy on a guess. */
} hms_file_role;

typedef struct {
    hms_file_role role;
    char *name;                 /* In a worker's copy; it may begin with "../". */
    char *origin;               /* The user's file, absolute. */
    bool is_listed;             /* Else the model may not need it at all. */
    bool is_program;            /* It may name other files. */
    bool is_used_there;         /* The model reads the original, which therefore must not change. */
    uint64_t stamp, kept_stamp; /* Of the original, and of the snapshot's copy or 0. */
    uint64_t size;
    uint64_t bytes; /* Known to the owner only. */
} hms_snapshot_file;

struct hms_snapshot {
    char *folder;             /* NULL if nothing is kept, and copies are made from the originals. */
    hms_snapshot_file *files; /* A folder comes before its content. */
    size_t count;
    bool passes_logs_on; /* So an unlisted original may grow. */
};

/* Differs once a file has been written to. Never 0; hms_path_stamp() is 0 if there is no file. */
uint64_t hms_file_stamp(const struct stat *status);
uint64_t hms_path_stamp(const char *path);

/* Copies the files into `folder`, which is made anew. Says so if that will take a while. */
bool hms_snapshot_keep(hms_snapshot *snapshot, const char *folder, const atomic_bool *cancel,
                       hms_error *error);
/* Leaves the folder. */
void hms_snapshot_destroy(hms_snapshot **snapshot);

/* The caller frees it. */
char *hms_snapshot_index(const hms_snapshot *snapshot);
hms_snapshot *hms_snapshot_from_index(const char *index);

/* Where the snapshot's copy of a file is, or was. The caller frees it. */
char *hms_snapshot_kept_path(const hms_snapshot *snapshot, const hms_snapshot_file *file);

/* The snapshot's copy, or if that is damaged the original. NULL if that has changed too. */
char *hms_snapshot_intact_path(const hms_snapshot *snapshot, const hms_snapshot_file *file,
                               hms_error *error);

/* The same by name, for hms's own reading. Without a snapshot it is the user's file. */
char *hms_model_file_path(const hms_model_spec *spec, const char *name, hms_error *error);

#endif
