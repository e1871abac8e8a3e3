#include "support/program.h"

#include <string.h>

#include "support/memory.h"

static const char SELF[] = "/proc/self/exe", LOADER[] = "/lib/loader/hms";

char *hms_own_bundle(void) {
    char *path = realpath(SELF, NULL);
    size_t length = path ? strlen(path) : 0;
    if (path && length >= strlen(LOADER) && strcmp(path + length - strlen(LOADER), LOADER) == 0) {
        path[length - strlen(LOADER)] = '\0';
        return path;
    }
    free(path);
    return NULL;
}

char *hms_own_program(void) {
    char *bundle = hms_own_bundle();
    char *program = bundle ? hms_format("%s/bin/hms", bundle) : hms_copy_text(SELF);
    free(bundle);
    return program;
}
