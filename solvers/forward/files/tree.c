#include "solvers/forward/files/tree.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "support/files.h"
#include "support/memory.h"

typedef struct {
    const hms_tree_rules *rules;
    hms_tree_visitor *visit;
    void *context;
} walk;

typedef struct ancestor {
    const struct stat *status;
    const struct ancestor *parent;
} ancestor;

static bool is_wanted(const walk *self, const char *path, const struct stat *status,
                      const ancestor *parent) {
    if (!S_ISREG(status->st_mode) && !S_ISDIR(status->st_mode) && !S_ISLNK(status->st_mode))
        return false;
    for (const ancestor *above = parent; above; above = above->parent)
        if (above->status->st_ino == status->st_ino && above->status->st_dev == status->st_dev)
            return false;
    return !parent || !self->rules->leaves_out ||
           !self->rules->leaves_out(path, status, self->rules->context);
}

static bool walk_from(const walk *self, const char *path, const char *relative,
                      const ancestor *parent) {
    struct stat status;
    if ((self->rules->keeps_links ? lstat : stat)(path, &status) != 0 ||
        !is_wanted(self, path, &status, parent))
        return true;
    bool going_on = self->visit(path, relative, &status, self->context);
    struct dirent **entries = NULL;
    int count = going_on && S_ISDIR(status.st_mode) ? scandir(path, &entries, NULL, alphasort) : 0;
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        if (going_on && strcmp(name, ".") != 0 && strcmp(name, "..") != 0) {
            char *inner = hms_path_join(path, name), *inner_name = hms_path_join(relative, name);
            going_on = walk_from(self, inner, inner_name, &(ancestor){&status, parent});
            free(inner);
            free(inner_name);
        }
        free(entries[i]);
    }
    free(entries);
    return going_on;
}

bool hms_tree_walk(const char *top, const hms_tree_rules *rules, hms_tree_visitor *visit,
                   void *context) {
    return walk_from(&(walk){rules, visit, context}, top, "", NULL);
}

/* Returns 0 at the end of the source, and -1 with errno on failure. */
static ssize_t copy_block(int from, int to, off_t offset, size_t most) {
    off_t source = offset, target = offset;
    ssize_t count = copy_file_range(from, &source, to, &target, most, 0);
    if (count > 0)
        return count;
    char block[1 << 16]; /* For file systems that cannot do it themselves. */
    count = pread(from, block, most < sizeof block ? most : sizeof block, offset);
    return count > 0 ? pwrite(to, block, (size_t)count, offset) : count;
}

/* Holes stay holes. A log may grow as fast as it is copied, so the copy ends at the size that it
 * had. */
static bool copy_bytes(int from, int to, const struct stat *status) {
    bool is_sparse = status->st_blocks * 512 < status->st_size;
    for (off_t at = 0, end = is_sparse ? 0 : status->st_size; at < status->st_size;) {
        if (at >= end) {
            off_t data = lseek(from, at, SEEK_DATA);
            if (data < 0 && errno == ENXIO)
                break;
            at = data < 0 ? at : data;
            end = lseek(from, at, SEEK_HOLE);
            end = end <= at || end > status->st_size ? status->st_size : end;
        }
        ssize_t count = at < end ? copy_block(from, to, at, (size_t)(end - at)) : 0;
        if (count == 0 || (count < 0 && errno != EINTR))
            return count == 0;
        at += count > 0 ? count : 0;
    }
    return !is_sparse || ftruncate(to, status->st_size) == 0;
}

/* These set errno on failure. */
static bool copy_file(const char *from, const char *to) {
    struct stat status;
    int source = open(from, O_RDONLY | O_CLOEXEC);
    if (source < 0)
        return false;
    unlink(to);
    int target = fstat(source, &status) != 0 ? -1
                                             : open(to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                                                    (status.st_mode & 0777) | S_IWUSR);
    bool copied = target >= 0 && copy_bytes(source, target, &status);
    if (copied)
        futimens(target, (struct timespec[]){status.st_atim, status.st_mtim});
    close(source);
    return target >= 0 && close(target) == 0 && copied;
}

static bool fail_to_copy(const char *from, const char *to, hms_error *error) {
    int cause = errno;
    hms_fail(error, HMS_FAILED, "cannot copy %s to %s: %s", from, to, strerror(cause));
    errno = cause;
    return false;
}

bool hms_file_copy(const char *from, const char *to, hms_error *error) {
    return copy_file(from, to) || fail_to_copy(from, to, error);
}

static bool copy_link(const char *from, const char *to) {
    char target[PATH_MAX] = "";
    return readlink(from, target, sizeof target - 1) > 0 && symlink(target, to) == 0;
}

typedef struct {
    const char *to;
    hms_error *error;
} copying;

static bool copy_entry(const char *path, const char *relative, const struct stat *status,
                       void *context) {
    const copying *job = context;
    char *to = *relative ? hms_path_join(job->to, relative) : hms_copy_text(job->to);
    bool copied = S_ISDIR(status->st_mode)   ? mkdir(to, 0777) == 0 || errno == EEXIST
                  : S_ISLNK(status->st_mode) ? copy_link(path, to)
                                             : copy_file(path, to);
    if (!copied)
        fail_to_copy(path, to, job->error);
    free(to);
    return copied;
}

bool hms_tree_copy(const char *from, const char *to, const hms_tree_rules *rules,
                   hms_error *error) {
    return hms_tree_walk(from, rules, copy_entry, &(copying){to, error});
}

static bool open_up(const char *path, const char *relative, const struct stat *status,
                    void *context) {
    (void)relative, (void)context;
    if (S_ISDIR(status->st_mode))
        chmod(path, S_IRWXU);
    return true;
}

bool hms_tree_remove_forcibly(const char *path) {
    if (hms_tree_remove(path))
        return true;
    hms_tree_walk(path, &(hms_tree_rules){.keeps_links = true}, open_up, NULL);
    return hms_tree_remove(path);
}
