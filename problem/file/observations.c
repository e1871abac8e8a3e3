/* `observations`: one block or a list of them, whose rows are put end to end. */
#include <math.h>
#include <string.h>

#include "problem/file/block.h"
#include "problem/file/sections.h"
#include "problem/load.h"
#include "problem/series/at.h"
#include "support/memory.h"

_Static_assert((int)HMS_TABLE_MAX_ROWS == HMS_MAX_OBSERVATIONS &&
                   (int)HMS_YAML_MAX_ITEMS == HMS_MAX_OBSERVATIONS,
               "the readers of tables and lists enforce the limit on observations");

enum { MOST_SERIES = 1000 };

/* Makes numbers[] as long as `rows`, with `fill` in the new places. */
static void pad(double **numbers, size_t *count, size_t rows, const double *fill) {
    while (*count < rows)
        HMS_PUSH(*numbers, *count, fill ? fill[*count] : NAN);
}

/* Outputs that are found by name need one each, and dates may repeat. */
static char *default_name(const hms_block *block, size_t row) {
    const Hms__Series *series = block->series;
    if (series->simulated && series->at)
        return hms_format("%s %s", series->name,
                          hms_at_format(series, block->observations->at[row], false).text);
    return hms_format("%s_%zu", series->name, row + 1);
}

/* An optional array must be whole if any block has it. These give a block those that it lacks. */
static void add_missing_arrays(const hms_block *block, const Hms__Observations *wanted) {
    Hms__Observations *own = block->observations;
    pad(&own->at, &own->n_at, wanted->n_at ? block->rows : 0, NULL);
    pad(&own->at_least, &own->n_at_least, wanted->n_at_least ? block->rows : 0, NULL);
    pad(&own->at_most, &own->n_at_most, wanted->n_at_most ? block->rows : 0, NULL);
    pad(&own->stated_weights, &own->n_stated_weights, wanted->n_stated_weights ? block->rows : 0,
        own->weights);
    while (wanted->n_names && own->n_names < block->rows)
        HMS_PUSH(own->names, own->n_names, default_name(block, own->n_names));
    while (wanted->n_groups && own->n_groups < block->rows)
        HMS_PUSH(own->groups, own->n_groups, hms_block_group(block, block->series->name));
}

/* Moves the items of one message's array to the end of another's. */
#define MOVE(to, from, array)                                                                      \
    do {                                                                                           \
        for (size_t item = 0; item < (from)->n_##array; item++)                                    \
            HMS_PUSH((to)->array, (to)->n_##array, (from)->array[item]);                           \
        (from)->n_##array = 0;                                                                     \
    } while (0)

static bool append(Hms__Observations *all, const hms_block *block) {
    Hms__Observations *own = block->observations;
    for (size_t k = 0; k < all->n_series; k++)
        if (hms_name_equal(all->series[k]->name, block->series->name))
            return hms_entry_fail(block->section, block->error,
                                  "two series are called '%s'; name each with 'series'",
                                  block->series->name);
    bool alike = own->n_columns == all->n_columns;
    for (size_t i = 0; alike && i < all->n_columns; i++)
        alike = strcmp(own->columns[i]->name, all->columns[i]->name) == 0;
    if (!alike)
        return hms_entry_fail(block->section, block->error,
                              "the formula's columns must be in the file of every series");
    block->series->first = (uint32_t)all->n_values;
    for (size_t i = 0; i < all->n_columns; i++)
        MOVE(all->columns[i], own->columns[i], values);
    MOVE(all, own, values);
    MOVE(all, own, weights);
    MOVE(all, own, stated_weights);
    MOVE(all, own, at);
    MOVE(all, own, at_least);
    MOVE(all, own, at_most);
    MOVE(all, own, names);
    MOVE(all, own, groups);
    MOVE(all, own, series);
    return true;
}

static bool put_together(hms_block *blocks, size_t count) {
    for (size_t k = 0; k < count; k++)
        for (size_t other = 0; other < count; other++)
            add_missing_arrays(&blocks[k], blocks[other].observations);
    Hms__Observations *all = blocks[0].observations;
    for (size_t k = 1; k < count; k++)
        if (!append(all, &blocks[k]))
            return false;
    if (count == 1) {
        all->transform = blocks[0].series->transform;
        all->lambda = blocks[0].series->lambda;
    }
    return true;
}

bool hms_read_observations(const hms_entry *section, const hms_entry *model, Hms__Problem *problem,
                           hms_error *error) {
    if (!section)
        return true;
    const hms_node *node = section->node;
    bool is_list =
        node->kind == HMS_SEQUENCE && node->count && node->entries[0].node->kind == HMS_MAPPING;
    size_t count = is_list ? node->count : 1, begun = 0;
    if (count > MOST_SERIES)
        return hms_entry_fail(section, error, "there are %zu series; the limit is %d", count,
                              MOST_SERIES);
    hms_block *blocks = hms_alloc(count, sizeof *blocks);
    hms_names groups = {0};
    bool read = true;
    for (size_t rows = 0; read && begun < count; begun++) {
        blocks[begun] = (hms_block){.section = is_list ? &node->entries[begun] : section,
                                    .model = model,
                                    .problem = problem,
                                    .groups = &groups,
                                    .error = error};
        read = hms_block_read(&blocks[begun]);
        if (read && (rows += blocks[begun].rows) > HMS_MAX_OBSERVATIONS)
            read = hms_entry_fail(blocks[begun].section, error,
                                  "the series have more rows in all than the limit of %d",
                                  HMS_MAX_OBSERVATIONS);
    }
    read = read && put_together(blocks, count);
    problem->observations = blocks[0].observations;
    for (size_t k = 1; k < begun; k++)
        hms__observations__free_unpacked(blocks[k].observations, NULL);
    hms_names_free(&groups);
    free(blocks);
    return read;
}
