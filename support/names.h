/* Names that match whatever their letter case. */
#ifndef HMS_NAMES_H
#define HMS_NAMES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HMS_NO_NAME SIZE_MAX

/* Case is ignored in ASCII, and in the Latin, Greek and Cyrillic letters of UTF-8. */
bool hms_name_equal(const char *a, const char *b);

/* Finds a name among many in constant time. Start from {0}. */
typedef struct {
    const char **names; /* In the order of their adding. The caller keeps them alive. */
    size_t count;
    uint32_t *slots;
    size_t n_slots;
} hms_names;

/* The name's index, which is the old count if it is new. */
size_t hms_names_add(hms_names *names, const char *name);
/* Its index, or HMS_NO_NAME. */
size_t hms_names_find(const hms_names *names, const char *name);
void hms_names_free(hms_names *names);

/* The one of known[count] that the name is likeliest a slip or a short form of; NULL if none is. */
const char *hms_name_nearest(const char *name, const char *const *known, size_t count);

/* The end of a sentence about an unknown name: "; did you mean 'x'?", or just ".". */
typedef struct {
    char text[96];
} hms_hint;
hms_hint hms_name_hint(const char *name, const char *const *known, size_t count);

/* "a, b and c", cut short if there are many. The caller frees it. */
char *hms_names_list(const char *const *names, size_t count);

#endif
