/* Typed values from a YAML tree. Every error names the file and the entry's line.
 *
 * The readers take NULL for an entry that was not given, and then leave their result as it is. */
#ifndef HMS_YAML_ENTRY_H
#define HMS_YAML_ENTRY_H

#include <jansson.h>
#include <stdint.h>

#include "problem/yaml/tree.h"

bool hms_entry_fail(const hms_entry *entry, hms_error *error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Puts the entry's place in front of an error that is already filled. Returns false. */
bool hms_entry_blame(const hms_entry *entry, hms_error *error);

/* NULL if the mapping is NULL or none, lacks the key, or has `null` for it. */
const hms_entry *hms_entry_get(const hms_entry *mapping, const char *key);
/* As far down a dotted path of keys and indexes as the tree goes. */
const hms_entry *hms_entry_follow(const hms_entry *entry, const char *path);

/* `example` shows what was wanted. */
bool hms_entry_expect(const hms_entry *entry, hms_node_kind kind, const char *example,
                      hms_error *error);
/* The error for a `what`, such as "key", that is none of known[count]. Returns false. */
bool hms_entry_unknown(const hms_entry *entry, const char *what, const char *name,
                       const char *const *known, size_t count, hms_error *error);
/* That it is a mapping with no keys but known[count]. */
bool hms_entry_keys(const hms_entry *entry, const char *const *known, size_t count,
                    const char *example, hms_error *error);

bool hms_entry_is_number(const hms_entry *entry);

/* Not empty. It lives as long as the tree. */
bool hms_entry_text(const hms_entry *entry, const char **text, hms_error *error);
/* The index of one of words[count], in any letter case. */
bool hms_entry_word(const hms_entry *entry, const char *const *words, size_t count, size_t *index,
                    hms_error *error);
bool hms_entry_switch(const hms_entry *entry, bool *value, hms_error *error);
/* Finite. */
bool hms_entry_number(const hms_entry *entry, double *value, hms_error *error);
bool hms_entry_positive(const hms_entry *entry, double *value, hms_error *error);
bool hms_entry_count(const hms_entry *entry, uint64_t lowest, uint64_t highest, uint64_t *value,
                     hms_error *error);
/* That a list is not one of numbers with decimal commas, like [1,5, 2,5]. */
bool hms_entry_check_commas(const hms_entry *list, hms_error *error);

/* A new reference. */
json_t *hms_node_to_json(const hms_node *node);

#endif
