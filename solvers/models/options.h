/* Reads `model.options` for a built-in model. An option that is not given leaves its value as it
 * was, and an error blames the option's key. */
#ifndef HMS_BUILTIN_OPTIONS_H
#define HMS_BUILTIN_OPTIONS_H

#include "solvers/forward/model.h"
#include "solvers/models/interruption.h"

typedef struct {
    const hms_model_spec *spec;
    const json_t *values;                 /* NULL if the problem gives none. */
    hms_model_facts *facts;               /* Told of each file that is read. Or NULL. */
    const hms_interruption *interruption; /* Of the call under way. It outlives the model. */
} hms_options;

/* Both ends are allowed. */
typedef struct {
    double least, most;
} hms_range;

/* Sets `values` from `spec`. Fails on an option that is not among `known`, which ends with NULL. */
bool hms_options_read(hms_options *options, const char *const *known, hms_error *error);

bool hms_option_given(const hms_options *options, const char *name);
bool hms_option_is_text(const hms_options *options, const char *name);

/* Returns false. The text follows the option's name. */
bool hms_option_fail(hms_error *error, const char *name, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Makes an error that is already filled the option's fault. Returns false. */
bool hms_option_blame(hms_error *error, const char *name);

bool hms_option_number(const hms_options *options, const char *name, hms_range range, double *value,
                       hms_error *error);

bool hms_option_count(const hms_options *options, const char *name, size_t least, size_t most,
                      size_t *value, hms_error *error);

/* From `least` to `most` numbers, into values[most]. A lone number is a list of one. `count` may be
 * NULL. */
bool hms_option_numbers(const hms_options *options, const char *name, hms_range range, size_t least,
                        size_t most, double *values, size_t *count, hms_error *error);

/* A list of up to `most` lists of `width` numbers, into values[most][width]. */
bool hms_option_rows(const hms_options *options, const char *name, hms_range range, size_t width,
                     size_t most, double *values, size_t *count, hms_error *error);

bool hms_option_name(const hms_options *options, const char *name, const char **text,
                     hms_error *error);

/* One of `choices`, which ends with NULL, in any letter case. */
bool hms_option_choice(const hms_options *options, const char *name, const char *const *choices,
                       size_t *choice, hms_error *error);

/* These fail unless the problem has that many. `meaning` tells the user what they are. */
bool hms_builtin_needs_parameters(const hms_model_spec *spec, size_t count, const char *meaning,
                                  hms_error *error);
bool hms_builtin_needs_outputs(const hms_model_spec *spec, size_t count, const char *meaning,
                               hms_error *error);

#endif
