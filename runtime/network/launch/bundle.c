#include "runtime/network/launch/bundle.h"

#include <string.h>

#include "support/files.h"
#include "support/memory.h"
#include "support/program.h"

enum { LONGEST_NAME = 200 };

static const char NAME_LETTERS[] = "abcdefghijklmnopqrstuvwxyz0123456789._-";

char *hms_bundle_place(void) {
    char *bundle = hms_own_bundle(), *place = NULL;
    if (!bundle)
        return NULL;
    char *path = hms_format("%s/share/hms/bundle-name", bundle);
    hms_buffer name = {0};
    hms_error ignored;
    if (hms_file_read(path, LONGEST_NAME, &name, &ignored) && name.size)
        place = hms_format("\"${XDG_CACHE_HOME:-$HOME/.cache}/hms/%.*s\"",
                           (int)strspn(name.data, NAME_LETTERS), name.data);
    hms_buffer_free(&name);
    free(path);
    free(bundle);
    return place;
}

/* Hosts may share a home, so each unpacks for itself, and the first whole copy gets the name. */
char *hms_bundle_unpacking(const char *place) {
    return hms_format("d=%s; mkdir -p \"${d%%/*}\" && t=$(mktemp -d \"$d.XXXXXX\") || exit 1; "
                      "trap 'rm -rf \"$t\"' 0; trap exit 1 13 15; "
                      "tar -xmof - -C \"$t\" && test -s \"$t/share/hms/bundle-name\" && "
                      "\"$t/bin/hms\" --version >/dev/null || exit 1; "
                      "test -x \"$d/bin/hms\" || mv -T \"$t\" \"$d\" || test -x \"$d/bin/hms\"",
                      place);
}
