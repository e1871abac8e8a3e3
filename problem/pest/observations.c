/* "* observation groups" and "* observation data". */
#include <string.h>

#include "problem/draft.h"
#include "problem/pest/reader.h"
#include "problem/pest/source.h"
#include "support/memory.h"

static const hms_pest_column GROUP_COLUMNS[] = {
    {"obgnme", "name", false}, {"covfile", NULL, true}, {0}};

enum { NAME, VALUE, WEIGHT, GROUP };
static const hms_pest_column COLUMNS[] = {{"obsnme", "name", false},
                                          {"obsval", "value", false},
                                          {"weight", NULL, false},
                                          {"obgnme", "group", false},
                                          {0}};

static bool read_group(const hms_pest_row *row, void *context) {
    (void)context;
    if (*row->cells[1])
        hms_problem_notice(row->reader->problem,
                           "'%s' after the group '%s' is not used: the group keeps its weights, "
                           "with no covariance matrix or target",
                           row->cells[1], row->cells[0]);
    return true;
}

static bool read_observation(const hms_pest_row *row, void *context) {
    hms_names *seen = context;
    Hms__Observations *all = row->reader->problem->observations;
    double value = 0, weight = 0;
    if (!hms_pest_require(row, NAME) || !hms_pest_number(row, VALUE, &value) ||
        !hms_pest_number(row, WEIGHT, &weight) || !hms_pest_require(row, GROUP))
        return false;
    if (weight < 0)
        return hms_pest_refuse(row, "the weight of '%s' is %s, but cannot be negative",
                               row->cells[NAME], row->cells[WEIGHT]);
    if (all->n_values == HMS_TABLE_MAX_ROWS)
        return hms_pest_refuse(row, "there are more than %d observations", HMS_TABLE_MAX_ROWS);
    HMS_PUSH(all->names, all->n_names, hms_pest_lower(hms_copy_text(row->cells[NAME])));
    HMS_PUSH(all->values, all->n_values, value);
    HMS_PUSH(all->weights, all->n_weights, weight);
    HMS_PUSH(all->groups, all->n_groups, hms_pest_group(row->reader, row->cells[GROUP]));
    return hms_names_add(seen, all->names[all->n_names - 1]) == all->n_names - 1 ||
           hms_pest_refuse(row, "the observation '%s' is listed twice", row->cells[NAME]);
}

static void note_inequalities(Hms__Problem *problem) {
    static const char *const PREFIXES[] = {"l_", "less_", "g_", "greater_"};
    for (size_t i = 0; i < problem->n_groups; i++)
        for (size_t k = 0; k < HMS_COUNT(PREFIXES); k++)
            if (strncmp(problem->groups[i], PREFIXES[k], strlen(PREFIXES[k])) == 0) {
                hms_problem_notice(problem,
                                   "groups named like '%s' are not inequalities, as they are in "
                                   "PESTPP-IES: residuals of both signs count",
                                   problem->groups[i]);
                return;
            }
}

bool hms_pest_read_observations(hms_pest_reader *reader) {
    Hms__Problem *problem = reader->problem;
    problem->observations = hms_alloc(1, sizeof *problem->observations);
    hms__observations__init(problem->observations);
    hms_names seen = {0};
    bool sound = hms_pest_visit(reader, "observation groups", GROUP_COLUMNS, read_group, NULL) &&
                 hms_pest_visit(reader, "observation data", COLUMNS, read_observation, &seen);
    hms_names_free(&seen);
    note_inequalities(problem);
    return sound && (problem->observations->n_values ||
                     hms_fail(reader->error, HMS_BAD_INPUT, "%s has no '* observation data'",
                              reader->file.path));
}
