/* The sections of a problem file. Each reader takes its entry, which is NULL if the file leaves
 * an optional section out, and adds to the problem. */
#ifndef HMS_PROBLEM_SECTIONS_H
#define HMS_PROBLEM_SECTIONS_H

#include "problem/draft.h"
#include "problem/file/block.h"
#include "problem/yaml/entry.h"

/* A whole problem file from bytes[size], finished. */
Hms__Problem *hms_problem_parse(const char *path, const void *bytes, size_t size,
                                hms_problem_use use, hms_error *error);

bool hms_read_parameters(const hms_entry *section, Hms__Problem *problem, hms_error *error);
/* Of the same section, once the observations have been read. */
bool hms_read_parameter_priors(const hms_entry *section, Hms__Problem *problem, hms_error *error);
bool hms_read_constraints(const hms_entry *section, Hms__Problem *problem, hms_error *error);
/* After the observations. */
bool hms_read_maximize(const hms_entry *entry, Hms__Problem *problem, hms_error *error);
bool hms_read_strategy(const hms_entry *section, Hms__Problem *problem, hms_error *error);
/* After the strategy. */
bool hms_read_model(const hms_entry *section, Hms__Problem *problem, hms_error *error);
/* After the parameters and the model, whose entry is `model`. */
bool hms_read_observations(const hms_entry *section, const hms_entry *model, Hms__Problem *problem,
                           hms_error *error);

/* These two take the whole file: the first after the observations, the second once the model has
 * been inspected. */
bool hms_read_prior(const hms_entry *root, Hms__Problem *problem, hms_error *error);
bool hms_read_forecasts(const hms_entry *root, Hms__Problem *problem, hms_error *error);

bool hms_read_duration(const hms_entry *entry, double *seconds, hms_error *error);

/* The formula's names that are not those of parameters. The caller frees them and the array. */
char **hms_formula_column_names(const Hms__Problem *problem, size_t *count);
/* Copies from the block's table the columns that a formula names, once its weights are known. */
bool hms_read_formula_columns(const hms_entry *formula, const hms_block *block);

#endif
