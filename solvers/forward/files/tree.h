/* Walking and copying a file or a whole folder. */
#ifndef HMS_TREE_H
#define HMS_TREE_H

#include <sys/stat.h>

#include "support/error.h"

typedef struct {
    bool keeps_links; /* Else a link stands for what it points to, and a broken one is left out. */
    /* Asked about everything below the top. May be NULL. */
    bool (*leaves_out)(const char *path, const struct stat *status, const void *context);
    const void *context;
} hms_tree_rules;

/* `relative` is "" for the top itself. Returning false ends the walk. */
typedef bool hms_tree_visitor(const char *path, const char *relative, const struct stat *status,
                              void *context);

/* Visits each folder before its content, in the order of the names. Sockets, pipes, devices and
 * links back into the path are passed over. Returns false if the visitor ended the walk. */
bool hms_tree_walk(const char *top, const hms_tree_rules *rules, hms_tree_visitor *visit,
                   void *context);

/* Adds to what is at `to` already. Copies keep their times and modes, but their owner may write. */
bool hms_tree_copy(const char *from, const char *to, const hms_tree_rules *rules, hms_error *error);

/* The same for one file, which is replaced. Sets errno on failure. */
bool hms_file_copy(const char *from, const char *to, hms_error *error);

/* Also where a model has made its folders read-only. Returns whether it is gone. */
bool hms_tree_remove_forcibly(const char *path);

#endif
