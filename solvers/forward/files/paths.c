#include "solvers/forward/files/paths.h"

#include <dirent.h>
#include <string.h>
#include <unistd.h>

#include "support/buffer.h"
#include "support/files.h"
#include "support/memory.h"

static char *without_dots(const char *name) {
    char *copy = hms_copy_text(name), *rest = NULL, **parts = NULL;
    size_t count = 0;
    for (char *part = strtok_r(copy, "/", &rest); part; part = strtok_r(NULL, "/", &rest)) {
        if (strcmp(part, "..") == 0 && count && strcmp(parts[count - 1], "..") != 0)
            count--;
        else if (strcmp(part, ".") != 0)
            HMS_PUSH(parts, count, part);
    }
    hms_buffer tidy = {0};
    hms_buffer_add_text(&tidy, name[0] == '/' ? "/" : count ? "" : ".");
    for (size_t i = 0; i < count; i++)
        hms_buffer_format(&tidy, "%s%s", i ? "/" : "", parts[i]);
    free(parts);
    free(copy);
    return tidy.data;
}

char *hms_path_tidy(const char *folder, const char *name) {
    char *joined = hms_path_join(folder, name);
    char *whole = without_dots(joined), *base = without_dots(folder);
    size_t length = strlen(base);
    bool inside = strncmp(whole, base, length) == 0 && (!whole[length] || whole[length] == '/');
    char *tidy = without_dots(!inside ? name : whole[length] ? whole + length + 1 : "");
    free(joined);
    free(whole);
    free(base);
    return tidy;
}

char *hms_path_whole(const char *folder, const char *name) {
    char *joined = hms_path_join(folder, name), *whole = without_dots(joined);
    free(joined);
    return whole;
}

size_t hms_path_climb(const char *name) {
    size_t climb = 0;
    for (; strncmp(name, "../", 3) == 0; name += 3)
        climb++;
    return climb + (strcmp(name, "..") == 0);
}

char *hms_path_parent(const char *name) {
    const char *slash = strrchr(name, '/');
    return hms_format("%.*s", !slash ? 0 : slash == name ? 1 : (int)(slash - name), name);
}

bool hms_path_ends_with(const char *name, const char *ending) {
    size_t length = strlen(name);
    return length >= strlen(ending) && strcasecmp(name + length - strlen(ending), ending) == 0;
}

bool hms_path_exists(const char *folder, const char *name) {
    char *path = hms_path_join(folder, name);
    bool exists = access(path, F_OK) == 0;
    free(path);
    return exists;
}

/* Respells `part` in place. */
static void match_part(const char *parent, char *part) {
    DIR *listing = hms_path_exists(parent, part) ? NULL : opendir(parent);
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (strcasecmp(entry->d_name, part) == 0)
            memcpy(part, entry->d_name, strlen(part));
    closedir(listing);
}

char *hms_path_match_case(const char *folder, const char *name) {
    char *copy = hms_copy_text(name), *rest = NULL;
    if (hms_path_exists(folder, name))
        return copy;
    hms_buffer found = {0};
    hms_buffer_add_text(&found, name[0] == '/' ? "/" : "");
    for (char *part = strtok_r(copy, "/", &rest); part; part = strtok_r(NULL, "/", &rest)) {
        char *parent = hms_path_join(folder, found.data);
        match_part(parent, part);
        hms_buffer_format(&found, "%s%s", part, *rest ? "/" : "");
        free(parent);
    }
    free(copy);
    return found.data;
}
