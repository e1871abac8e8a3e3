/* The model's files on a node. Where the machine sees the very files that the hub has, they are
 * used in place. Otherwise they are fetched into a mirror of the hub's paths, inside one folder. */
#ifndef HMS_NODE_FILES_H
#define HMS_NODE_FILES_H

#include "proto/network.pb-c.h"
#include "support/error.h"

typedef struct hms_node_files hms_node_files;

/* Copies the manifest. `mirror` must not exist yet; nothing is ever written outside it. */
hms_node_files *hms_node_files_new(const Hms__Manifest *manifest, const char *mirror,
                                   hms_error *error);
/* Leaves the files. */
void hms_node_files_destroy(hms_node_files **node_files);

/* Returns false once nothing is missing; else fills in what to ask for next. */
bool hms_node_files_wants(const hms_node_files *node_files, Hms__Fetch *request);

/* Takes the chunk that was wanted. A file that is whole must have the manifest's digest. */
bool hms_node_files_take(hms_node_files *node_files, const Hms__Chunk *chunk, hms_error *error);

/* The problem, with paths that hold on this machine. */
const Hms__Problem *hms_node_files_problem(const hms_node_files *node_files);
bool hms_node_files_is_mirrored(const hms_node_files *node_files);

#endif
