/* A YAML document as a tree whose entries know their lines.
 *
 * Aliases share their anchor's node, and merge keys (<<) are resolved. Repeated keys, cycles and
 * documents past the limits are refused. */
#ifndef HMS_YAML_TREE_H
#define HMS_YAML_TREE_H

#include <stddef.h>

#include "support/error.h"

enum {
    HMS_YAML_MAX_MB = 256,
    HMS_YAML_MAX_DEPTH = 64,
    HMS_YAML_MAX_ITEMS = 1000000, /* Of one list or mapping. */
    HMS_YAML_MAX_NODES = 10000000,
    HMS_YAML_MAX_ALIASED = 16000000 /* What aliases may add: a node counts 8, a character 1. */
};

typedef enum { HMS_SCALAR, HMS_SEQUENCE, HMS_MAPPING } hms_node_kind;

typedef struct hms_node hms_node;

/* A value of a mapping, or an item of a sequence. */
typedef struct {
    const char *key; /* An item has that of its sequence. */
    size_t line;
    const hms_node *node;
} hms_entry;

struct hms_node {
    hms_node_kind kind;
    bool plain; /* A scalar without quotes. */
    bool glued; /* It follows the scalar before it with only a comma between them. */
    unsigned char height;
    const char *path; /* Of the file. */
    char *text;       /* Of a scalar. */
    hms_entry *entries;
    size_t count;
    size_t weight; /* With its aliases written out. */
};

typedef struct hms_yaml hms_yaml;

/* From bytes[size] in any encoding of support/text.h; `path` is only for messages. */
hms_yaml *hms_yaml_parse(const char *path, const void *bytes, size_t size, hms_error *error);
void hms_yaml_destroy(hms_yaml **document);

const hms_entry *hms_yaml_root(const hms_yaml *document);

#endif
