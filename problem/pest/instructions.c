#include "problem/pest/instructions.h"

#include <ctype.h>
#include <string.h>

#include "problem/pest/source.h"
#include "support/memory.h"
#include "support/text.h"

typedef struct {
    hms_instructions *instructions;
    char delimiter;
    const char *at, *end; /* What is left of the line. */
    size_t line;
    hms_error *error;
} parser;

static void skip_blanks(parser *self) {
    while (self->at < self->end && isblank((unsigned char)*self->at))
        self->at++;
}

static bool at_item_end(const parser *self, const char *at) {
    return at == self->end || isblank((unsigned char)*at) || *at == self->delimiter;
}

static bool refuse(const parser *self, const hms_item *item, const char *reason) {
    const char *end = self->at > item->text ? self->at : item->text + 1;
    while (!at_item_end(self, end))
        end++;
    return hms_fail_at(self->error, self->instructions->name, self->line, "'%.*s' %s",
                       hms_shown_length((size_t)(end - item->text)), item->text, reason);
}

static bool take(parser *self, char wanted) {
    bool found = self->at < self->end && *self->at == wanted;
    self->at += found;
    return found;
}

/* A whole number from 1 to 999,999,999. */
static bool take_count(parser *self, uint32_t *count) {
    for (*count = 0; self->at < self->end && isdigit((unsigned char)*self->at); self->at++) {
        if (*count >= 100000000)
            return false;
        *count = *count * 10 + (uint32_t)(*self->at - '0');
    }
    return *count > 0;
}

static bool parse_marker(parser *self, hms_item *item) {
    const char *partner = memchr(self->at, self->delimiter, (size_t)(self->end - self->at));
    self->at = partner ? partner + 1 : self->end;
    item->kind = item->starts_line ? HMS_ITEM_PRIMARY : HMS_ITEM_SECONDARY;
    if (!partner)
        return refuse(self, item, "is a marker that is never closed");
    return partner > item->text + 1 || refuse(self, item, "is an empty marker");
}

/* A name may hold brackets of its own, like (h(1,2))5:9, so the last one of the word closes it. */
static const char *find_closer(const parser *self, const char *start, char closer) {
    const char *found = NULL;
    for (const char *at = start; !at_item_end(self, at) && !(found && closer == '!'); at++)
        if (*at == closer)
            found = at;
    return found;
}

static bool parse_observation(parser *self, hms_item *item, hms_item_kind kind, char closer) {
    item->kind = kind;
    const char *name = self->at, *name_end = find_closer(self, name, closer);
    size_t length = name_end ? (size_t)(name_end - name) : 0;
    if (!length || memchr(name, '\0', length))
        return refuse(self, item, "needs a name without blanks, like !h1!, [h1]1:8 or (h1)1:8");
    self->at = name_end + 1;
    if (kind != HMS_ITEM_NON_FIXED &&
        !(take_count(self, &item->first) && take(self, ':') && take_count(self, &item->last) &&
          item->first <= item->last && at_item_end(self, self->at)))
        return refuse(self, item, "needs its first and last column, from 1 up, like 11:20");
    if (length != 3 || strncasecmp(name, "dum", 3) != 0) {
        item->name = hms_alloc(length + 1, 1);
        memcpy(item->name, name, length);
    }
    return true;
}

static bool parse_item(parser *self, hms_item *item) {
    char first = (char)tolower((unsigned char)*self->at++);
    if (first == self->delimiter)
        return parse_marker(self, item);
    if (item->starts_line && first != 'l')
        return refuse(self, item, "cannot begin a line; that takes a line advance, a marker or &");
    switch (first) {
    case '!':
        return parse_observation(self, item, HMS_ITEM_NON_FIXED, '!');
    case '[':
        return parse_observation(self, item, HMS_ITEM_FIXED, ']');
    case '(':
        return parse_observation(self, item, HMS_ITEM_SEMI_FIXED, ')');
    case 'l':
    case 't':
        item->kind = first == 'l' ? HMS_ITEM_ADVANCE : HMS_ITEM_TAB;
        return (take_count(self, &item->first) && at_item_end(self, self->at)) ||
               refuse(self, item, "is no instruction; l and t need a number from 1 up, like l1");
    default:
        item->kind = HMS_ITEM_WHITESPACE;
        return (first == 'w' && at_item_end(self, self->at)) ||
               refuse(self, item, "is no instruction");
    }
}

static bool parse_line(parser *self) {
    hms_instructions *instructions = self->instructions;
    skip_blanks(self);
    bool continues = take(self, '&');
    if (continues && !instructions->n_items)
        return hms_fail_at(self->error, instructions->name, self->line,
                           "'&' continues a line, but there is none before it");
    for (bool first = !continues; skip_blanks(self), self->at < self->end; first = false) {
        hms_item item = {.starts_line = first, .text = self->at, .line = (uint32_t)self->line};
        if (!parse_item(self, &item))
            return false;
        item.length = (uint32_t)(self->at - item.text);
        HMS_PUSH(instructions->items, instructions->n_items, item);
    }
    return true;
}

static bool parse_lines(hms_instructions *instructions, hms_error *error) {
    const hms_buffer *source = &instructions->source;
    hms_lines lines = {.next = source->data, .end = source->data + source->size};
    parser self = {.instructions = instructions, .error = error};
    bool sound =
        hms_pest_read_header(&lines, instructions->name, "pif", "![]():&", &self.delimiter, error);
    while (sound && hms_lines_next(&lines)) {
        self.at = lines.text;
        self.end = lines.text + lines.length;
        self.line = lines.number;
        sound = parse_line(&self);
    }
    return sound;
}

hms_instructions *hms_instructions_parse(const char *name, const void *bytes, size_t size,
                                         hms_error *error) {
    hms_instructions *instructions = hms_alloc(1, sizeof *instructions);
    instructions->name = hms_copy_text(name);
    hms_buffer_add(&instructions->source, bytes, size);
    if (!hms_pest_text_tidy(name, &instructions->source, error) ||
        !parse_lines(instructions, error))
        hms_instructions_destroy(&instructions);
    return instructions;
}

void hms_instructions_destroy(hms_instructions **instructions) {
    hms_instructions *self = *instructions;
    if (!self)
        return;
    for (size_t i = 0; i < self->n_items; i++)
        free(self->items[i].name);
    free(self->items);
    hms_buffer_free(&self->source);
    free(self->name);
    free(self);
    *instructions = NULL;
}

size_t hms_instructions_risky_line(const hms_instructions *instructions) {
    bool would_advance_again = false;
    for (size_t i = 0; i < instructions->n_items; i++) {
        const hms_item *item = &instructions->items[i];
        if (item->starts_line || item->kind >= HMS_ITEM_FIXED)
            would_advance_again = item->kind == HMS_ITEM_ADVANCE;
        /* A comma is on every row of a table, so it is not looked for in vain. */
        if (would_advance_again && item->kind == HMS_ITEM_SECONDARY && item->length > 3)
            return item->line;
    }
    return 0;
}
