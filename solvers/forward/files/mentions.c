#include "solvers/forward/files/mentions.h"

#include <ctype.h>
#include <string.h>

#include "solvers/forward/files/paths.h"
#include "support/files.h"
#include "support/memory.h"

enum { MOST_NAMES = 100 };

void hms_mentions_add_file(hms_buffer *text, const char *path, size_t limit) {
    hms_buffer content = {0};
    hms_error ignored;
    if (hms_file_read(path, limit, &content, &ignored))
        hms_buffer_add(text, content.data, content.size);
    hms_buffer_add_text(text, "\n");
    hms_buffer_free(&content);
}

static bool is_in_name(char character) {
    return isalnum((unsigned char)character) || (unsigned char)character >= 0x80 ||
           character == '_' || character == '-' || character == '.';
}

static const char *find(const hms_buffer *text, const char *from, const char *word) {
    return memmem(from, (size_t)(text->data + text->size - from), word, strlen(word));
}

bool hms_mentions_name(const hms_buffer *text, const char *name) {
    for (const char *at = text->data; (at = find(text, at, name)); at++)
        if ((at == text->data || !is_in_name(at[-1])) && !is_in_name(at[strlen(name)]))
            return true;
    return false;
}

static bool has_any(const char *start, const char *end, const char *const *words) {
    while (*words && !memmem(start, (size_t)(end - start), *words, strlen(*words)))
        words++;
    return *words != NULL;
}

bool hms_mentions_appending(const hms_buffer *text, const char *name) {
    static const char *const APPENDING[] = {", \"a\")", ", 'a')",     ",\"a\")",     ",'a')",
                                            "=\"a\"",   "='a'",       ".open(\"a\"", ".open('a'",
                                            "append=T", "append = T", NULL};
    static const char *const REWRITING[] = {"\"w\"", "'w'", "\"w+\"", "'w+'", "write_text", NULL};
    bool appends = false;
    for (const char *at = text->data; (at = find(text, at, name)); at++) {
        const char *after = at + strlen(name), *before = at;
        if ((at > text->data && is_in_name(at[-1])) || is_in_name(*after))
            continue;
        while (before > text->data && strchr(" \"'", before[-1]) && before[-1])
            before--;
        size_t arrows = 0;
        while (before - arrows > text->data && *(before - arrows - 1) == '>')
            arrows++;
        const char *end = after + strcspn(after, "\n;");
        if (arrows == 1 || has_any(after, end, REWRITING))
            return false;
        appends |= arrows == 2 || has_any(after, end, APPENDING);
    }
    return appends;
}

bool hms_mentions_parent(const hms_buffer *text) {
    return hms_mentions_name(text, "..") || find(text, text->data, "parent") ||
           find(text, text->data, "pardir") || find(text, text->data, "dirname");
}

/* How many folders the word at *at climbs; it is passed. A script's first parent is its folder. */
static size_t take_climb(const char **at) {
    static const char *const WORDS[] = {"..", ".parent.parent", ".parents[1]", "os.pardir"};
    for (size_t i = 0; i < HMS_COUNT(WORDS); i++)
        if (strncmp(*at, WORDS[i], strlen(WORDS[i])) == 0 && !is_in_name((*at)[strlen(WORDS[i])])) {
            *at += strlen(WORDS[i]);
            *at += strspn(*at, "/\\\"', ");
            return 1 + take_climb(at);
        }
    return 0;
}

void hms_mentions_siblings(const hms_buffer *text, const char *folder, hms_inventory *names) {
    hms_buffer name = {0};
    for (const char *at = text->data; at < text->data + text->size && names->count < MOST_NAMES;) {
        size_t climb = *at == '.' || *at == 'o' ? take_climb(&at) : 0;
        at += !climb;
        hms_buffer_clear(&name);
        for (size_t i = 0; i < climb; i++)
            hms_buffer_add_text(&name, "../");
        while (climb && is_in_name(*at))
            hms_buffer_add(&name, at++, 1);
        if (name.size > 3 * climb && name.data[3 * climb] != '.' &&
            hms_path_exists(folder, name.data))
            hms_inventory_add(names, folder, name.data);
    }
    hms_buffer_free(&name);
}

static bool is_users_path(const char *path) {
    static const char *const SYSTEM[] = {"/dev/", "/proc/", "/sys/", "/usr/",
                                         "/bin/", "/lib",   "/etc/"};
    bool is_system = false;
    for (size_t i = 0; i < HMS_COUNT(SYSTEM); i++)
        is_system |= strncmp(path, SYSTEM[i], strlen(SYSTEM[i])) == 0;
    char *parent = hms_path_parent(path);
    bool found = (!is_system || strncmp(path, "/dev/shm/", strlen("/dev/shm/")) == 0) &&
                 strspn(parent, "/.") < strlen(parent) && hms_path_exists(parent, ".");
    free(parent);
    return found;
}

void hms_mentions_paths(const hms_buffer *text, hms_inventory *paths) {
    for (const char *at = text->data; paths->count < MOST_NAMES && (at = find(text, at, "/"));) {
        const char *start = at++;
        bool is_quoted = start > text->data && (start[-1] == '"' || start[-1] == '\'');
        while (is_in_name(*at) || *at == '/' || (is_quoted && *at == ' '))
            at++;
        if (start > text->data && (is_in_name(start[-1]) || start[-1] == ':'))
            continue;
        char *path = hms_format("%.*s", (int)(at - start), start);
        if (is_users_path(path))
            hms_inventory_add(paths, "/", path);
        free(path);
    }
}
