/* "* observation groups" and "* observation data". */
#include <math.h>
#include <string.h>

#include "problem/draft.h"
#include "problem/pest/reader.h"
#include "problem/pest/source.h"
#include "support/memory.h"

static const hms_pest_column GROUP_COLUMNS[] = {
    {"obgnme", "name", false}, {"covfile", NULL, true}, {0}};

enum { NAME, VALUE, WEIGHT, GROUP, LESS_THAN, GREATER_THAN };
static const hms_pest_column COLUMNS[] = {{"obsnme", "name", false},
                                          {"obsval", "value", false},
                                          {"weight", NULL, false},
                                          {"obgnme", "group", false},
                                          {"less_than", NULL, true},
                                          {"greater_than", NULL, true},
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

Hms__Sense hms_pest_group_sense(const char *name) {
    /* The signs compare the measurement with the model. */
    static const char *const PREFIXES[] = {"l_", "less", ">@", "g_", "greater", "<@"};
    for (size_t k = 0; k < HMS_COUNT(PREFIXES); k++)
        if (strncasecmp(name, PREFIXES[k], strlen(PREFIXES[k])) == 0)
            return k < HMS_COUNT(PREFIXES) / 2 ? HMS__SENSE__AT_MOST : HMS__SENSE__AT_LEAST;
    return HMS__SENSE__EQUAL;
}

/* pandas may write an empty cell as nan. Extra words on a plain line mean nothing. */
static bool read_limit(const hms_pest_row *row, size_t column, double *limit) {
    return !row->table || strcasecmp(row->cells[column], "nan") == 0 ||
           hms_pest_number(row, column, limit);
}

/* As in PEST++, a group's name comes before the columns. */
static bool read_limits(const hms_pest_row *row, double value) {
    Hms__Observations *all = row->reader->problem->observations;
    Hms__Sense sense = hms_pest_group_sense(row->cells[GROUP]);
    double low = sense == HMS__SENSE__AT_LEAST ? value : -INFINITY;
    double high = sense == HMS__SENSE__AT_MOST ? value : INFINITY;
    if (sense == HMS__SENSE__EQUAL &&
        (!read_limit(row, GREATER_THAN, &low) || !read_limit(row, LESS_THAN, &high)))
        return false;
    bool is_inequality = isfinite(low) || isfinite(high);
    HMS_PUSH(all->at_least, all->n_at_least, is_inequality ? low : NAN);
    HMS_PUSH(all->at_most, all->n_at_most, is_inequality ? high : NAN);
    return low <= high ||
           hms_pest_refuse(row, "greater_than of '%s' is above its less_than", row->cells[NAME]);
}

static void drop_needless_limits(Hms__Observations *all) {
    for (size_t i = 0; i < all->n_at_least; i++)
        if (!isnan(all->at_least[i]))
            return;
    all->n_at_least = all->n_at_most = 0;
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
    if (!read_limits(row, value))
        return false;
    HMS_PUSH(all->names, all->n_names, hms_pest_lower(hms_copy_text(row->cells[NAME])));
    HMS_PUSH(all->values, all->n_values, value);
    HMS_PUSH(all->weights, all->n_weights, weight);
    HMS_PUSH(all->groups, all->n_groups, hms_pest_group(row->reader, row->cells[GROUP]));
    return hms_names_add(seen, all->names[all->n_names - 1]) == all->n_names - 1 ||
           hms_pest_refuse(row, "the observation '%s' is listed twice", row->cells[NAME]);
}

bool hms_pest_read_observations(hms_pest_reader *reader) {
    Hms__Problem *problem = reader->problem;
    problem->observations = hms_alloc(1, sizeof *problem->observations);
    hms__observations__init(problem->observations);
    hms_names seen = {0};
    bool sound = hms_pest_visit(reader, "observation groups", GROUP_COLUMNS, read_group, NULL) &&
                 hms_pest_visit(reader, "observation data", COLUMNS, read_observation, &seen);
    hms_names_free(&seen);
    drop_needless_limits(problem->observations);
    return sound && (problem->observations->n_values ||
                     hms_fail(reader->error, HMS_BAD_INPUT, "%s has no '* observation data'",
                              reader->file.path));
}
