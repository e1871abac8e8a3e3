/* What templates and instruction files share: each is paired with a file of the model's, and holds
 * names that must match the problem's. */
#ifndef HMS_FILE_PAIRS_H
#define HMS_FILE_PAIRS_H

#include "problem/pest/instructions.h"
#include "problem/pest/template.h"
#include "problem/plain_template.h"
#include "solvers/forward/files/inventory.h"
#include "support/names.h"

typedef struct {
    const char *pest_file;
    char *model_file;
    hms_template *template; /* One of the three. */
    hms_plain_template *plain;
    hms_instructions *instructions;
} hms_file_pair;

typedef struct {
    hms_file_pair *pairs;
    size_t count;
} hms_file_pairs;

/* Parses the files under `key`, "templates" or "instructions". Free the list either way. */
bool hms_file_pairs_read(const hms_model_spec *spec, const char *key, hms_file_pairs *list,
                         hms_error *error);
void hms_file_pairs_list(const hms_file_pairs *list, const char *folder, hms_inventory *pest_files,
                         hms_inventory *model_files);
void hms_file_pairs_free(hms_file_pairs *list);

/* Refuses a name that is there twice, and blames `key`. */
bool hms_pest_index_names(const char *const *names, size_t count, const char *key, hms_names *index,
                          hms_error *error);
size_t hms_pest_find_name(const hms_names *names, const char *name);

/* Names on one side that the other lacks, to be told together. Start from {0}. */
typedef struct {
    hms_buffer text;
    size_t count;
} hms_mismatches;

/* Counts one more, and says whether it is still to be added to the text. */
bool hms_mismatches_have_room(hms_mismatches *found);
/* Frees them. Fails if there were any. */
bool hms_mismatches_tell(hms_mismatches *found, const char *key, const char *others,
                         hms_error *error);

#endif
