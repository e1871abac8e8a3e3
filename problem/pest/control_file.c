#include "problem/pest/control_file.h"

#include <ctype.h>
#include <string.h>

#include "problem/pest/source.h"
#include "support/memory.h"
#include "support/text.h"

enum { MOST_SECTIONS = 100, MOST_OPTIONS = 2000 };

static char *skip_blanks(char *text) {
    return text + strspn(text, " \t");
}

static char *trim(char *text) {
    text = skip_blanks(text);
    size_t length = strlen(text);
    while (length && isblank((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text;
}

static bool is_quote(char character) {
    return character == '"' || character == '\'';
}

/* A # inside a word, or in quotes, begins no comment. */
static void cut_comment(char *text) {
    for (char *at = text; *at; at++) {
        bool begins_word = at == text || isblank((unsigned char)at[-1]);
        char *partner = begins_word && is_quote(*at) ? strchr(at + 1, *at) : NULL;
        if (partner) {
            at = partner;
        } else if (begins_word && *at == '#') {
            *at = '\0';
            return;
        }
    }
}

static char *unquote(char *text) {
    size_t length = strlen(text);
    if (length < 2 || !is_quote(*text) || text[length - 1] != *text)
        return text;
    text[length - 1] = '\0';
    return text + 1;
}

size_t hms_control_words(char *text, char **words, size_t most) {
    size_t count = 0;
    while (count < most && *(text = skip_blanks(text))) {
        char *partner = is_quote(*text) ? strchr(text + 1, *text) : NULL;
        char *end = partner ? partner : text + strcspn(text, " \t");
        words[count++] = text + (partner != NULL);
        text = end + (*end != '\0');
        *end = '\0';
    }
    return count;
}

static bool is_header(const char *line) {
    return strncasecmp(line, "pcf", 3) == 0 && (!line[3] || isspace((unsigned char)line[3]));
}

bool hms_control_file_is_one(const void *bytes, size_t size) {
    hms_buffer start = {0};
    hms_error ignored;
    bool is_one = hms_text_decode("", bytes, size, &start, &ignored) && start.size &&
                  is_header(start.data + strspn(start.data, " \t\n"));
    hms_buffer_free(&start);
    return is_one;
}

static bool add_option(hms_control_file *file, char *name, char *value, size_t line,
                       hms_error *error) {
    if (file->n_options == MOST_OPTIONS)
        return hms_fail_at(error, file->path, line, "there are more than %d options", MOST_OPTIONS);
    HMS_PUSH(file->options, file->n_options,
             (hms_control_option){hms_pest_lower(trim(name)), unquote(trim(value)), line, false});
    return true;
}

/* NULL if the bracket at `open` has no partner. */
static char *closing_bracket(char *open) {
    size_t depth = 0;
    for (char *at = open; *at; at++) {
        depth += *at == '(';
        if (*at == ')' && --depth == 0)
            return at;
    }
    return NULL;
}

static bool read_plus_options(hms_control_file *file, char *text, size_t line, hms_error *error) {
    while (*(text += strspn(text, "+ \t")) && *text != '#') {
        char *open = strchr(text, '('), *close = open ? closing_bracket(open) : NULL;
        if (!close || open == text)
            return hms_fail_at(error, file->path, line, "'%.80s' is no option like ++name(value)",
                               text);
        *open = *close = '\0';
        if (!add_option(file, text, open + 1, line, error))
            return false;
        text = close + 1;
    }
    return true;
}

static bool read_keyword(hms_control_file *file, char *text, size_t line, hms_error *error) {
    char *end = text + strcspn(text, " \t"), *value = end + (*end != '\0');
    *end = '\0';
    return add_option(file, text, value, line, error);
}

static void squeeze_blanks(char *text) {
    char *to = text;
    for (const char *from = text; *from; from++)
        if (!isblank((unsigned char)*from))
            *to++ = *from;
        else if (!isblank((unsigned char)from[1]))
            *to++ = ' ';
    *to = '\0';
}

static bool open_section(hms_control_file *file, char *title, size_t line, hms_error *error) {
    static const char EXTERNAL[] = " external";
    hms_control_section section = {.name = hms_pest_lower(trim(title)), .line = line};
    squeeze_blanks(section.name);
    char *ending = strrchr(section.name, ' ');
    section.external = ending && strcmp(ending, EXTERNAL) == 0;
    if (section.external)
        *ending = '\0';
    if (strcmp(section.name, "regularization") == 0)
        *strchr(section.name, 'z') = 's';
    for (size_t i = 0; i < file->n_sections; i++)
        if (file->sections[i].external == section.external &&
            strcmp(file->sections[i].name, section.name) == 0)
            return hms_fail_at(error, file->path, line,
                               "the section '* %.80s' is here again, after line %zu", section.name,
                               file->sections[i].line);
    if (file->n_sections == MOST_SECTIONS)
        return hms_fail_at(error, file->path, line, "there are more than %d sections",
                           MOST_SECTIONS);
    HMS_PUSH(file->sections, file->n_sections, section);
    return true;
}

static bool read_line(hms_control_file *file, char *text, size_t line, hms_error *error) {
    if (strncmp(text, "++", 2) == 0)
        return read_plus_options(file, text, line, error);
    cut_comment(text);
    if (*text == '*')
        return open_section(file, text + 1, line, error);
    if (!file->n_sections)
        return hms_fail_at(error, file->path, line,
                           "'%.80s' stands before the first section, like '* control data'", text);
    hms_control_section *section = &file->sections[file->n_sections - 1];
    if (strcmp(section->name, "control data keyword") == 0) {
        section->used = true;
        return read_keyword(file, text, line, error);
    }
    HMS_PUSH(section->lines, section->n_lines, (hms_control_line){trim(text), line});
    return true;
}

bool hms_control_file_parse(hms_control_file *file, const char *path, const void *bytes,
                            size_t size, hms_error *error) {
    file->path = path;
    if (!hms_text_decode(path, bytes, size, &file->text, error))
        return false;
    bool has_header = false;
    char *rest = file->text.data;
    for (size_t line = 1; rest; line++) {
        char *text = trim(strsep(&rest, "\n"));
        if (!*text || *text == '#')
            continue;
        if (!has_header && !is_header(text))
            return hms_fail_at(error, path, line,
                               "a PEST control file begins with 'pcf', not '%.80s'", text);
        if (has_header && !read_line(file, text, line, error))
            return false;
        has_header = true;
    }
    return has_header || hms_fail_at(error, path, 1, "the control file is empty");
}

void hms_control_file_free(hms_control_file *file) {
    for (size_t i = 0; i < file->n_sections; i++)
        free(file->sections[i].lines);
    free(file->sections);
    free(file->options);
    hms_buffer_free(&file->text);
    *file = (hms_control_file){0};
}

hms_control_section *hms_control_find_section(hms_control_file *file, const char *name,
                                              bool external) {
    for (size_t i = 0; i < file->n_sections; i++) {
        hms_control_section *section = &file->sections[i];
        if (section->external == external && strcmp(section->name, name) == 0) {
            section->used = true;
            return section;
        }
    }
    return NULL;
}

/* Of a repeated option the last counts. */
const hms_control_option *hms_control_find_option(hms_control_file *file, const char *name) {
    const hms_control_option *found = NULL;
    for (size_t i = 0; i < file->n_options; i++)
        if (strcmp(file->options[i].name, name) == 0) {
            file->options[i].used = true;
            found = &file->options[i];
        }
    return found;
}
