#include "solvers/forward/files/inventory.h"

#include <ctype.h>
#include <glob.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "solvers/forward/files/leftovers.h"
#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/tree.h"
#include "solvers/forward/keys.h"
#include "support/files.h"
#include "support/memory.h"

enum { LARGEST_SCRIPT = 1 << 24 };

static size_t find(const hms_inventory *inventory, const char *name) {
    size_t index = 0;
    while (index < inventory->count && strcmp(inventory->names[index], name) != 0)
        index++;
    return index;
}

/* Returns whether it is new. */
static bool add(hms_inventory *inventory, const char *folder, const char *name) {
    char *tidy = hms_path_tidy(folder, name);
    if (find(inventory, tidy) < inventory->count) {
        free(tidy);
        return false;
    }
    HMS_PUSH(inventory->names, inventory->count, tidy);
    return true;
}

void hms_inventory_add(hms_inventory *inventory, const char *folder, const char *name) {
    add(inventory, folder, name);
}

static bool add_matches(hms_inventory *inventory, const char *folder, const char *pattern) {
    hms_buffer whole = {0};
    hms_buffer_add_text(&whole, "");
    for (const char *at = folder; pattern[0] != '/' && *at; at++)
        hms_buffer_format(&whole, "%s%c", strchr("*?[\\", *at) ? "\\" : "", *at);
    size_t prefix = pattern[0] == '/' ? 0 : strlen(folder) + 1;
    hms_buffer_format(&whole, "%s%s", prefix ? "/" : "", pattern);
    glob_t matches = {0};
    bool matched = glob(whole.data, 0, NULL, &matches) == 0;
    for (size_t i = 0; matched && i < matches.gl_pathc; i++)
        add(inventory, folder, matches.gl_pathv[i] + prefix);
    globfree(&matches);
    hms_buffer_free(&whole);
    return matched;
}

/* They must exist. One that does not may be a pattern: "*.dat". */
static bool add_listed(hms_inventory *inventory, const hms_model_spec *spec, hms_error *error) {
    if (!hms_key_check_texts(spec, "files", error))
        return false;
    const char *name;
    for (size_t i = 0; (name = hms_key_text(spec, "files", i)); i++) {
        if (hms_path_exists(spec->folder, name))
            add(inventory, spec->folder, name);
        else if (!add_matches(inventory, spec->folder, name))
            return hms_fail_key(error, "files", "there is no file '%s' in %s", name, spec->folder);
    }
    return true;
}

static bool is_file(const char *folder, const char *name) {
    char *path = hms_path_join(folder, name);
    struct stat status;
    bool found = stat(path, &status) == 0 && S_ISREG(status.st_mode);
    free(path);
    return found;
}

typedef struct {
    hms_inventory *inventory;
    const char *folder;
    const char *package;
} package_search;

static bool add_package_source(const char *path, const char *relative, const struct stat *status,
                               void *context) {
    const package_search *search = context;
    if (S_ISREG(status->st_mode) &&
        (hms_path_ends_with(path, ".py") || hms_path_ends_with(path, ".so"))) {
        char *name = hms_path_join(search->package, relative);
        hms_inventory_add_program(search->inventory, search->folder, name);
        free(name);
    }
    return true;
}

/* Adds the module that module[length] names in the folder `home`, if it is there. */
static void add_module(hms_inventory *inventory, const char *folder, const char *home,
                       const char *module, size_t length) {
    char *package = hms_format("%s%s%.*s", home, *home ? "/" : "", (int)length, module);
    char *source = hms_format("%s.py", package), *path = hms_path_join(folder, package);
    if (is_file(folder, source))
        hms_inventory_add_program(inventory, folder, source);
    else if (!is_file(folder, package))
        hms_tree_walk(path, &(hms_tree_rules){0}, add_package_source,
                      &(package_search){inventory, folder, package});
    free(package);
    free(source);
    free(path);
}

static size_t identifier_length(const char *text) {
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    return length;
}

/* Reads "import a, b.c as d" and "from a import b". */
static void add_imports_of_line(hms_inventory *inventory, const char *folder, const char *home,
                                const char *line) {
    line += strspn(line, " \t");
    bool is_list = strncmp(line, "import ", 7) == 0;
    if (!is_list && strncmp(line, "from ", 5) != 0)
        return;
    for (const char *at = strchr(line, ' '); at; at = is_list ? strchr(at, ',') : NULL) {
        at += strspn(at, ", ");
        if (identifier_length(at))
            add_module(inventory, folder, home, at, identifier_length(at));
    }
}

void hms_inventory_add_program(hms_inventory *inventory, const char *folder, const char *name) {
    if (!add(inventory, folder, name) || !hms_path_ends_with(name, ".py"))
        return;
    char *path = hms_path_join(folder, name), *home = hms_path_parent(name), *rest = NULL;
    hms_buffer source = {0};
    hms_error ignored;
    if (hms_file_read(path, LARGEST_SCRIPT, &source, &ignored))
        for (char *line = strtok_r(source.data, "\r\n;", &rest); line;
             line = strtok_r(NULL, "\r\n;", &rest))
            add_imports_of_line(inventory, folder, home, line);
    hms_buffer_free(&source);
    free(path);
    free(home);
}

/* Takes one shell word, without its quotes, and returns what follows it. */
static const char *take_word(const char *at, hms_buffer *word) {
    hms_buffer_clear(word);
    for (char quote = 0; *at && (quote || !strchr(" \t\r\n;&|<>()`=", *at)); at++) {
        if (quote ? *at == quote : *at == '"' || *at == '\'')
            quote = quote ? 0 : *at;
        else
            hms_buffer_add(word, *at == '\\' && quote != '\'' && at[1] ? ++at : at, 1);
    }
    return at;
}

/* A file named by its whole path is used where it is, and may well be a log. */
static bool is_part_of_model(const char *folder, const char *word) {
    static const char *const SCRIPTS[] = {".py", ".r", ".sh", ".jl", ".m", ".pl", ".awk"};
    if (!is_file(folder, word))
        return false;
    if (word[0] != '/')
        return true;
    char *tidy = hms_path_tidy(folder, word);
    bool inside = tidy[0] != '/', is_program = access(word, X_OK) == 0;
    free(tidy);
    for (size_t i = 0; i < HMS_COUNT(SCRIPTS); i++)
        is_program |= hms_path_ends_with(word, SCRIPTS[i]);
    return inside && is_program;
}

/* A virtual environment's interpreter works only where it is. */
static bool is_virtual_python(const char *folder, const char *word) {
    char *path = hms_path_join(folder, word), *programs = hms_path_parent(path);
    char *environment = hms_path_parent(programs);
    bool found = hms_is_python_environment(environment);
    free(path);
    free(programs);
    free(environment);
    return found;
}

void hms_inventory_add_command(hms_inventory *inventory, const char *folder, const char *command) {
    hms_buffer word = {0};
    hms_inventory written = {0};
    bool is_target = false, is_module = false;
    for (const char *at = command; *at;) {
        const char *end = take_word(at, &word);
        if (!word.size) {
            is_target |= *at == '>';
            at = end > at ? end : at + 1;
            continue;
        }
        if (is_target)
            add(&written, folder, word.data);
        else if (is_module && identifier_length(word.data))
            add_module(inventory, folder, "", word.data, identifier_length(word.data));
        if (!is_target && is_part_of_model(folder, word.data) &&
            !is_virtual_python(folder, word.data))
            hms_inventory_add_program(inventory, folder, word.data);
        is_module = strcmp(word.data, "-m") == 0;
        is_target = false;
        at = end;
    }
    for (size_t i = 0; i < written.count; i++)
        hms_inventory_remove(inventory, written.names[i]);
    hms_inventory_free(&written);
    hms_buffer_free(&word);
}

void hms_inventory_remove(hms_inventory *inventory, const char *name) {
    size_t index = find(inventory, name);
    if (index == inventory->count)
        return;
    free(inventory->names[index]);
    HMS_REMOVE(inventory->names, inventory->count, index);
}

bool hms_inventory_has(const hms_inventory *inventory, const char *name) {
    return find(inventory, name) < inventory->count;
}

typedef struct {
    const hms_inventory *listed, *written;
    hms_model_facts *facts;
} folder_report;

static bool report_file(const char *path, const char *relative, const struct stat *status,
                        void *context) {
    (void)path;
    const folder_report *report = context;
    if (S_ISREG(status->st_mode) && !hms_is_log(relative, status) &&
        !hms_inventory_has(report->listed, relative) &&
        !hms_inventory_has(report->written, relative))
        HMS_PUSH(report->facts->files, report->facts->n_files, hms_copy_text(relative));
    return true;
}

static void report(const hms_inventory *inventory, const char *folder, const hms_inventory *written,
                   hms_model_facts *facts) {
    for (size_t i = 0; i < inventory->count; i++) {
        const char *name = inventory->names[i];
        char *path = hms_path_join(hms_path_climb(name) ? folder : "", name);
        if (strcmp(name, ".") == 0)
            hms_tree_walk(folder, &(hms_tree_rules){.leaves_out = hms_is_leftover}, report_file,
                          &(folder_report){inventory, written, facts});
        else
            HMS_PUSH(facts->files, facts->n_files, hms_path_tidy(folder, path));
        free(path);
    }
}

/* A model whose input files are in ../model runs there, and needs that folder's other files. */
static void add_written_siblings(hms_model_files *files, const char *folder) {
    for (size_t i = 0; i < files->written.count; i++) {
        const char *name = files->written.names[i];
        size_t climb = hms_path_climb(name);
        const char *end = climb ? strchr(name + strlen("../") * climb, '/') : NULL;
        char *sibling = end ? hms_format("%.*s", (int)(end - name), name) : NULL;
        if (sibling && hms_path_exists(folder, sibling))
            add(&files->listed, folder, sibling);
        free(sibling);
    }
}

bool hms_model_files_complete(hms_model_files *files, const hms_model_spec *spec,
                              hms_error *error) {
    if (!add_listed(&files->listed, spec, error))
        return false;
    files->takes_rest |=
        !json_object_get(spec->settings, "files") || hms_inventory_has(&files->listed, ".");
    if (files->takes_rest)
        add_written_siblings(files, spec->folder);
    for (size_t i = 0; i < files->written.count; i++)
        hms_inventory_remove(&files->listed, files->written.names[i]);
    return true;
}

bool hms_model_files_report(hms_file_lister *list_files, const hms_model_spec *spec,
                            hms_model_facts *facts, hms_error *error) {
    hms_model_files files = {0};
    bool listed = list_files(spec, &files, error);
    for (size_t i = 0; i < files.sources.count; i++)
        add(&files.listed, spec->folder, files.sources.names[i]);
    if (listed)
        report(&files.listed, spec->folder, &files.written, facts);
    hms_model_files_free(&files);
    return listed;
}

void hms_model_files_free(hms_model_files *files) {
    hms_inventory_free(&files->listed);
    hms_inventory_free(&files->sources);
    hms_inventory_free(&files->written);
}

void hms_inventory_free(hms_inventory *inventory) {
    for (size_t i = 0; i < inventory->count; i++)
        free(inventory->names[i]);
    free(inventory->names);
    *inventory = (hms_inventory){0};
}
