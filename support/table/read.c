/* Fills a table: which lines are rows, and whether their cells match the header. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "support/files.h"
#include "support/memory.h"
#include "support/names.h"
#include "support/table/cells.h"
#include "support/table/layout.h"
#include "support/table/numeral.h"
#include "support/table/preamble.h"
#include "support/text.h"

enum { MOST_NOTICES = 5, MOST_PEEKED = 100 };

typedef struct {
    hms_table *table;
    hms_cursor cursor;
    hms_record header, record;
    size_t empty_line; /* The first since the last row, or 0. */
    bool marked_rows;  /* Rows that begin with a comment mark are data. */
    hms_error *error;
} reader;

static void notice(hms_table *table, size_t line, const char *what) {
    if (table->n_notices < MOST_NOTICES)
        HMS_PUSH(table->notices, table->n_notices,
                 hms_format("%s:%zu: %s", table->path, line, what));
}

static bool is_all_numbers(const hms_record *record) {
    for (size_t i = 0; i < record->width; i++)
        if (!hms_is_numeral(record->cells[i].text, record->cells[i].length))
            return false;
    return true;
}

static hms_table_row store(hms_table *table, const hms_record *record, size_t width) {
    hms_table_row row = {(uint32_t)table->n_cells, (uint32_t)width, (uint32_t)record->line};
    for (size_t i = 0; i < width; i++) {
        HMS_PUSH(table->cells, table->n_cells, (uint32_t)table->pool.size);
        hms_cell_copy(record->cells[i], &table->pool);
    }
    return row;
}

static bool has_number(const hms_record *record) {
    for (size_t i = 0; i < record->width; i++)
        if (hms_cell_is_number(record->cells[i]))
            return true;
    return false;
}

static bool fits_header(const reader *self, const hms_record *record) {
    return record->count == self->header.count && record->count > 1 && has_number(record);
}

/* As where files were joined end to end. */
static bool repeats_header(const reader *self) {
    if (self->table->headless || self->record.width != self->header.width)
        return false;
    for (size_t i = 0; i < self->header.width; i++) {
        hms_cell a = self->header.cells[i], b = self->record.cells[i];
        if (a.length != b.length || memcmp(a.text, b.text, a.length) != 0)
            return false;
    }
    return true;
}

static hms_record peek_row(const reader *self, bool with_number) {
    hms_cursor cursor = self->cursor;
    hms_record next = {0};
    for (size_t passed = 0; passed < MOST_PEEKED && hms_record_next(&cursor, &next);) {
        if (next.width && !next.marker && (!with_number || has_number(&next)))
            return next;
        passed += next.width && !next.marker;
    }
    next.width = 0;
    return next;
}

static const char *preamble_kind(const reader *self) {
    if (self->table->headless)
        return NULL;
    if (hms_record_gives_formats(&self->record))
        return "column formats";
    if (self->table->n_rows || has_number(&self->record))
        return NULL;
    hms_record next = peek_row(self, false), data = peek_row(self, true);
    const char *kind = hms_preamble_kind(&self->record, &next, &data);
    free(next.cells);
    free(data.cells);
    return kind;
}

/* A line drawn with dashes, or the fence of a table that was copied from Markdown. */
static bool is_rule(const hms_record *record) {
    for (size_t i = 0; i < record->width; i++) {
        hms_cell cell = record->cells[i];
        if (cell.length && (cell.length < 3 || strspn(cell.text, "-=_:`") < cell.length))
            return false;
    }
    return true;
}

/* Words alone on a line below the table, such as "Source: survey 2019". */
static bool is_footnote(const reader *self) {
    const hms_record *record = &self->record;
    if (self->header.width < 2 || !self->table->n_rows || record->count == self->header.count ||
        isdigit((unsigned char)*record->cells[0].text))
        return false;
    if (self->table->separator == ' ')
        return record->count > self->header.count && !has_number(record);
    hms_cell only = record->cells[0];
    const char *space = memchr(only.text, ' ', only.length);
    /* With a number for its second word, it may be a row whose separators are missing. */
    return record->count == 1 && space && isalpha((unsigned char)space[1]);
}

static bool is_clock_time(hms_cell cell) {
    size_t hours = strspn(cell.text, "0123456789");
    return hours >= 1 && hours <= 2 && hours < cell.length && cell.text[hours] == ':';
}

/* Takes out of a row that is too wide what is plainly no cell of its own. */
static void narrow(reader *self) {
    hms_record *record = &self->record;
    size_t wanted = self->header.count;
    for (size_t i = 1; self->table->separator == ' ' && i < record->width && record->width > wanted;
         i++) {
        hms_cell *date = &record->cells[i - 1], time = record->cells[i];
        if (is_clock_time(time) && !time.quoted && !date->quoted && !hms_cell_is_number(*date)) {
            date->length = (size_t)(time.text - date->text) + time.length;
            hms_record_remove(record, i);
        }
    }
    if (record->width > wanted && *record->cells[wanted].text == '#')
        record->count = record->width = wanted;
    /* R's write.table() gives the rows' names no heading. */
    if (record->width == wanted + 1 && self->table->separator != ',' && record->cells[0].quoted &&
        self->header.cells[0].quoted && hms_cell_is_number(record->cells[0]))
        hms_record_remove(record, 0);
}

/* Two stray quotes make one cell of the rows between them. */
static bool swallows_rows(const reader *self, size_t column) {
    hms_cell cell = self->record.cells[column];
    const char *line_end = cell.quoted ? memrchr(cell.text, '\n', cell.length) : NULL;
    if (!line_end || self->header.count < 2 || self->table->separator == ' ')
        return false;
    size_t separators = 0, on_last_line = 0;
    for (const char *at = cell.text; at < cell.text + cell.length; at++)
        if (*at == self->table->separator) {
            separators++;
            on_last_line += at > line_end;
        }
    return separators >= self->header.count - 1 && on_last_line == column;
}

static bool check_cells(const reader *self) {
    const hms_record *record = &self->record;
    const hms_table *table = self->table;
    const char *model = table->headless ? "first row" : "header";
    size_t wanted = self->header.count;
    if (record->width > wanted)
        return hms_fail_at(self->error, table->path, record->line,
                           "this row has %zu cells, but the %s on line %zu has %zu; %s",
                           record->width, model, self->header.line, wanted,
                           table->separator == ','
                               ? "if numbers have decimal commas, separate the cells with "
                                 "semicolons, and put quotes round text that holds a comma"
                               : "put quotes round text that holds the separator");
    if (table->separator == ' ' && record->count < wanted)
        return hms_fail_at(self->error, table->path, record->line,
                           "this row has %zu of the %zu cells that the %s on line %zu has, and "
                           "blanks do not show which is missing; write NA in a gap, and put quotes "
                           "round a name of several words",
                           record->count, wanted, model, self->header.line);
    for (size_t i = 0; i < record->width; i++)
        if (swallows_rows(self, i))
            return hms_fail_at(self->error, table->path, record->line,
                               "a quote in column %zu is closed only in a later row; remove it or "
                               "close it",
                               i + 1);
    return true;
}

/* Returns whether the record is no row, and says so where a user might think that it is. */
static bool skip(reader *self) {
    const hms_record *record = &self->record;
    const char *what = NULL, *kind;
    if (record->marker) {
        if (fits_header(self, record) && self->marked_rows)
            return false;
        if (fits_header(self, record))
            what = "skipped a row that begins with a comment mark";
    } else if (record->width == 0) {
        if (self->header.count == 1 && record->cells[0].quoted)
            return false;
        self->empty_line = self->empty_line ? self->empty_line : record->line;
    } else if ((kind = preamble_kind(self))) {
        char *sentence = hms_format("skipped a row of %s", kind);
        notice(self->table, record->line, sentence);
        free(sentence);
    } else if (is_footnote(self)) {
        what = "skipped a line of text";
    } else if (!repeats_header(self) && !is_rule(record)) {
        return false;
    }
    if (what)
        notice(self->table, record->line, what);
    return true;
}

static bool read_rows(reader *self) {
    hms_table *table = self->table;
    while (hms_record_next(&self->cursor, &self->record)) {
        if (skip(self))
            continue;
        if (self->empty_line && table->n_rows && self->header.count == 1)
            notice(table, self->empty_line, "skipped an empty line; write NA if it is a gap");
        self->empty_line = 0;
        narrow(self);
        if (table->separator == ' ' && self->record.count < self->header.count)
            hms_record_align(&self->record, &self->header);
        if (!check_cells(self))
            return false;
        if (table->n_rows == HMS_TABLE_MAX_ROWS)
            return hms_fail_at(self->error, table->path, self->record.line,
                               "the table has more rows than the limit of %d", HMS_TABLE_MAX_ROWS);
        HMS_PUSH(table->rows, table->n_rows, store(table, &self->record, self->record.width));
    }
    return true;
}

static bool sums_column(const hms_table *table, size_t column, double total) {
    double sum = 0, size = 0, value;
    hms_error ignored;
    for (size_t row = 0; row + 1 < table->n_rows; row++) {
        if (!hms_table_number(table, row, column, HMS_GAPS_AS_NAN, &value, &ignored))
            return false;
        sum += isnan(value) ? 0 : value;
        size += isnan(value) ? 0 : fabs(value);
    }
    return fabs(sum - total) <= 1e-3 * size;
}

static bool ends_with_totals(const hms_table *table) {
    static const char *const LABELS[] = {"total", "totals", "total:", "sum",
                                         "summe", "gesamt", "somme",  "suma"};
    if (table->n_rows < 3)
        return false;
    size_t last = table->n_rows - 1, sums = 0;
    bool labelled = false;
    for (size_t i = 0; i < HMS_COUNT(LABELS); i++)
        labelled |= hms_name_equal(hms_table_text(table, last, 0), LABELS[i]);
    for (size_t column = 1; labelled && column < table->rows[last].width; column++) {
        double total;
        hms_error ignored;
        if (!hms_table_number(table, last, column, HMS_GAPS_REFUSED, &total, &ignored))
            continue;
        if (!sums_column(table, column, total))
            return false;
        sums++;
    }
    return sums > 0;
}

static hms_table_row number_columns(hms_table *table, const hms_record *first) {
    hms_table_row row = {(uint32_t)table->n_cells, (uint32_t)first->count, (uint32_t)first->line};
    for (size_t i = 0; i < first->count; i++) {
        HMS_PUSH(table->cells, table->n_cells, (uint32_t)table->pool.size);
        hms_buffer_format(&table->pool, "%zu", i + 1);
        hms_buffer_add(&table->pool, "", 1);
    }
    return row;
}

/* Without a header, the first row stands in for it. */
static bool read_header(reader *self, const char *text, const hms_table_hints *hints) {
    hms_table *table = self->table;
    hms_layout layout = {.header.line = 1};
    if (!hms_layout_find(text, hints, &layout) ||
        (layout.headless && !hms_hints_count_columns(hints)))
        return hms_fail_at(self->error, table->path, layout.header.line,
                           "the table has no header; add a first line that names the columns%s",
                           hints->takes_numbers ? ", or give their numbers, as in value: 2" : "");
    self->cursor = layout.header;
    table->separator = layout.header.separator;
    table->headless = layout.headless;
    hms_record_next(&self->cursor, &self->header);
    if (layout.uncomment)
        hms_record_uncomment(&self->header);
    if (self->header.count > HMS_TABLE_MAX_COLUMNS)
        return hms_fail_at(self->error, table->path, self->header.line,
                           "the table has more columns than the limit of %d",
                           HMS_TABLE_MAX_COLUMNS);
    if (layout.headless && layout.is_in_doubt)
        notice(table, self->header.line,
               "took this line for data; if it numbers the columns, remove it");
    if (layout.headless) {
        self->cursor = layout.header;
        table->header = number_columns(table, &self->header);
        return true;
    }
    table->header = store(table, &self->header, self->header.width);
    if (is_all_numbers(&self->header) || layout.is_in_doubt)
        notice(table, self->header.line,
               "took these numbers for the columns' names; if they are data, add a header above");
    return true;
}

static bool fill(reader *self, const char *text, const hms_table_hints *hints) {
    hms_table *table = self->table;
    if (!text[strspn(text, " \t\n")])
        return hms_fail(self->error, HMS_BAD_INPUT, "%s is empty", table->path);
    if (!read_header(self, text, hints))
        return false;
    /* Samples may be named #1, #2 and so on; then no row is without a mark. */
    hms_record first = peek_row(self, false);
    self->marked_rows = first.width == 0;
    free(first.cells);
    if (!read_rows(self))
        return false;
    hms_table_survey(table);
    if (!hints->keep_totals && ends_with_totals(table))
        notice(table, table->rows[--table->n_rows].line, "skipped a row of totals");
    return true;
}

hms_table *hms_table_parse(const char *path, const void *bytes, size_t size,
                           const hms_table_hints *hints, hms_error *error) {
    static const hms_table_hints NONE = {0};
    hints = hints ? hints : &NONE;
    reader self = {.table = hms_alloc(1, sizeof(hms_table)), .error = error};
    self.table->path = hms_copy_text(path);
    self.table->decimal = hints->decimal;
    if (hms_text_is_foreign(bytes, size))
        notice(self.table, 1, "read as Windows-1252; if names come out wrong, save it as UTF-8");
    hms_buffer text = {0};
    if (!hms_text_decode(path, bytes, size, &text, error) || !fill(&self, text.data, hints))
        hms_table_destroy(&self.table);
    free(self.header.cells);
    free(self.record.cells);
    hms_buffer_free(&text);
    return self.table;
}

hms_table *hms_table_read(const char *path, const hms_table_hints *hints, hms_error *error) {
    hms_buffer bytes = {0};
    hms_table *table = hms_file_read(path, (size_t)HMS_TABLE_MAX_MB << 20, &bytes, error)
                           ? hms_table_parse(path, bytes.data, bytes.size, hints, error)
                           : NULL;
    hms_buffer_free(&bytes);
    return table;
}

void hms_table_destroy(hms_table **table) {
    hms_table *self = *table;
    if (!self)
        return;
    for (size_t i = 0; i < self->n_notices; i++)
        free(self->notices[i]);
    free(self->notices);
    free(self->column_shows);
    free(self->rows);
    free(self->cells);
    hms_buffer_free(&self->pool);
    free(self->path);
    free(self);
    *table = NULL;
}
