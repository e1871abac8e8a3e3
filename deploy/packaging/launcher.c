/* bin/hms of a bundle. It is linked statically, and runs libexec/hms under the bundle's loader with
 * the bundle's libraries. Their path is an argument of the loader and not in the environment, so no
 * model inherits it. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static _Noreturn void fail(const char *what, const char *path) {
    fprintf(stderr, "hms: cannot %s %s: %s\n", what, path, strerror(errno));
    exit(1);
}

static char *join(const char *first, const char *separator, const char *second) {
    char *text;
    if (asprintf(&text, "%s%s%s", first, separator, second) < 0)
        fail("make a path in", first);
    return text;
}

/* The bundle's come first. The rest is where a `library` model finds its own. The loader reads the
 * host's cache by itself, but without one it would look in Debian's folders only. */
static char *library_path(void) {
    /* The loader puts the program's folder for $ORIGIN, whatever letters are in its name. */
    char *path = "$ORIGIN/../lib";
    const char *users = getenv("LD_LIBRARY_PATH");
    if (users && *users)
        path = join(path, ":", users);
    return access("/etc/ld.so.cache", R_OK) == 0 ? path : join(path, ":", "/lib64:/usr/lib64");
}

int main(int argc, char **argv) {
    char root[PATH_MAX];
    if (!realpath("/proc/self/exe", root))
        fail("find its own folder through", "/proc/self/exe");
    for (int level = 0; level < 2 && strrchr(root, '/'); level++)
        *strrchr(root, '/') = '\0';

    /* The loader's file is called hms, as that becomes the name of the process. */
    char *loader = join(root, "/", "lib/loader/hms");
    char *first[] = {"hms", "--library-path", library_path(), join(root, "/", "libexec/hms")};
    char **arguments = calloc(1, sizeof first + (size_t)(argc + 1) * sizeof *argv);
    if (arguments) {
        memcpy(arguments, first, sizeof first);
        memcpy(arguments + sizeof first / sizeof *first, argv + 1, (size_t)argc * sizeof *argv);
        execv(loader, arguments);
    }
    fail("run", loader);
}
