/* What the readers of a control file's sections share. Each returns false with the error filled. */
#ifndef HMS_PEST_READER_H
#define HMS_PEST_READER_H

#include <jansson.h>

#include "problem/pest/control_file.h"
#include "proto/problem.pb-c.h"
#include "support/names.h"
#include "support/table.h"

typedef struct {
    hms_control_file file;
    Hms__Problem *problem;
    hms_error *error;
    json_t *settings; /* Of the model. */
    hms_names parameters, groups;
    size_t n_templates; /* NTPLFLE, or SIZE_MAX where there is no classic control data. */
} hms_pest_reader;

enum { HMS_PEST_MOST_COLUMNS = 13 };

typedef struct {
    const char *name;
    const char *alias; /* Or NULL. */
    bool optional;     /* In an external table. */
} hms_pest_column;

/* A line of a plain section, or a row of an external table. It lives for one visit. */
typedef struct {
    hms_pest_reader *reader;
    const hms_pest_column *columns;
    const char *path;
    size_t line;
    const char *cells[HMS_PEST_MOST_COLUMNS]; /* "" where there is none. */
    size_t n_words;                           /* Of a plain line; 0 in a table. */
    const hms_table *table;                   /* Or NULL. */
    size_t index;
    const size_t *places; /* Of the columns in the table. */
} hms_pest_row;

typedef bool hms_pest_visitor(const hms_pest_row *row, void *context);

/* `columns` end with a NULL name, and are in the order of a plain line's fields. */
bool hms_pest_visit_line(hms_pest_reader *reader, const hms_control_line *line,
                         const hms_pest_column *columns, hms_pest_visitor *visit, void *context);
/* Visits the rows of "* SECTION external". */
bool hms_pest_visit_tables(hms_pest_reader *reader, const char *section,
                           const hms_pest_column *columns, hms_pest_visitor *visit, void *context);
/* Visits the lines of "* SECTION", and then those rows. */
bool hms_pest_visit(hms_pest_reader *reader, const char *section, const hms_pest_column *columns,
                    hms_pest_visitor *visit, void *context);

/* Names the row's file and line. */
bool hms_pest_refuse(const hms_pest_row *row, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* The cell must not be empty. */
bool hms_pest_require(const hms_pest_row *row, size_t column);
/* An empty optional cell leaves the value as it is. */
bool hms_pest_number(const hms_pest_row *row, size_t column, double *value);

/* A file's name as this system spells it, which the caller frees. */
char *hms_pest_file_name(const hms_pest_reader *reader, const char *name);

/* Leaves the value as it is if the option is absent. */
bool hms_pest_switch(hms_pest_reader *reader, const char *name, bool *value);

/* The index of a group of observations, which is added if it is new. */
uint32_t hms_pest_group(hms_pest_reader *reader, const char *name);

/* Whether a group's name makes its members inequalities, by PEST++'s rules. */
Hms__Sense hms_pest_group_sense(const char *name);

/* Whether PESTMODE is regularisation. */
bool hms_pest_regularises(hms_pest_reader *reader);

/* In the order in which they are called. */
bool hms_pest_read_control_data(hms_pest_reader *reader);
bool hms_pest_read_parameters(hms_pest_reader *reader);
bool hms_pest_read_observations(hms_pest_reader *reader);
bool hms_pest_read_priors(hms_pest_reader *reader);
bool hms_pest_read_inference(hms_pest_reader *reader);
bool hms_pest_read_model(hms_pest_reader *reader);
void hms_pest_note_unused(hms_pest_reader *reader);

#endif
