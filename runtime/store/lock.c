#include "runtime/store/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "support/files.h"
#include "support/memory.h"

struct hms_lock {
    char *path;
    int descriptor;
    char endpoint[sizeof((hms_lock_holder *)0)->endpoint];
};

const char *hms_host_name(void) {
    static char name[256];
    if (!name[0] && gethostname(name, sizeof name - 1) != 0)
        strcpy(name, "localhost");
    return name;
}

/* Containers of one machine have different names, but share its kernel and so its file locks. */
static const char *boot_id(void) {
    static char id[40];
    FILE *file = id[0] ? NULL : fopen("/proc/sys/kernel/random/boot_id", "re");
    if (file) {
        if (!fgets(id, 37, file))
            id[0] = '\0';
        fclose(file);
    }
    return id;
}

/* Returns false if the file names nobody. */
static bool read_holder(int descriptor, hms_lock_holder *holder) {
    char text[1024];
    ssize_t size = pread(descriptor, text, sizeof text, 0);
    json_t *content =
        size > 0 ? json_loadb(text, (size_t)size, JSON_DISABLE_EOF_CHECK, NULL) : NULL;
    const char *host, *boot, *endpoint;
    json_int_t pid;
    bool named = content && json_unpack(content, "{ss ss sI ss}", "host", &host, "boot", &boot,
                                        "pid", &pid, "endpoint", &endpoint) == 0;
    *holder = (hms_lock_holder){.host = "this machine", .is_here = true};
    if (named) {
        snprintf(holder->host, sizeof holder->host, "%s", host);
        snprintf(holder->endpoint, sizeof holder->endpoint, "%s", endpoint);
        holder->pid = (long)pid;
        holder->is_here = !strcmp(host, hms_host_name()) || (*boot && !strcmp(boot, boot_id()));
    }
    json_decref(content);
    return named;
}

static double age(int descriptor) {
    struct stat status;
    return fstat(descriptor, &status) == 0 ? difftime(time(NULL), status.st_mtime) : 0;
}

/* For a file on which nobody is seen to have a lock. */
static bool holder_may_live(int descriptor, const hms_lock_holder *holder, bool locks_work) {
    if (age(descriptor) > HMS_LOCK_LIFE)
        return false;
    return !holder->is_here ||
           (!locks_work && (kill((pid_t)holder->pid, 0) == 0 || errno == EPERM));
}

bool hms_lock_is_held(const char *folder, hms_lock_holder *holder) {
    char *path = hms_path_join(folder, "lock");
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    free(path);
    if (descriptor < 0)
        return false;
    struct flock whole = {.l_type = F_WRLCK};
    bool locks_work = fcntl(descriptor, F_OFD_GETLK, &whole) == 0;
    bool named = read_holder(descriptor, holder);
    bool held = (locks_work && whole.l_type != F_UNLCK) ||
                (named && holder_may_live(descriptor, holder, locks_work));
    close(descriptor);
    return held;
}

bool hms_lock_is_in_place(const hms_lock *lock) {
    struct stat opened, named;
    return fstat(lock->descriptor, &opened) == 0 && stat(lock->path, &named) == 0 &&
           opened.st_ino == named.st_ino;
}

static bool claim(hms_lock *lock, const char *folder, hms_lock_holder *holder, hms_error *error) {
    struct flock whole = {.l_type = F_WRLCK};
    bool locked, contested;
    /* The last holder may remove the file between our opening and our locking it. */
    do {
        if (lock->descriptor >= 0)
            close(lock->descriptor);
        lock->descriptor = open(lock->path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (lock->descriptor < 0)
            return hms_fail(error, HMS_BAD_INPUT, "cannot write %s: %s", lock->path,
                            strerror(errno));
        /* The older kind of lock would go when any copy of the folder closed this file. */
        locked = fcntl(lock->descriptor, F_OFD_SETLK, &whole) == 0;
        contested = !locked && (errno == EACCES || errno == EAGAIN);
    } while (locked && !hms_lock_is_in_place(lock));

    bool named = read_holder(lock->descriptor, holder);
    if (!contested && !(named && holder_may_live(lock->descriptor, holder, locked)))
        return true;
    hms_fail(error, HMS_BAD_INPUT, "%s is in use: hms is running it on %s, as process %ld%s",
             folder, holder->host, holder->pid,
             contested ? "" : ". If that has died, the lock expires within half a minute");
    return false;
}

hms_lock *hms_lock_take(const char *folder, hms_lock_holder *previous, hms_error *error) {
    hms_lock *lock = hms_alloc(1, sizeof *lock);
    *lock = (hms_lock){hms_path_join(folder, "lock"), -1, ""};
    if (claim(lock, folder, previous, error)) {
        hms_lock_publish(lock, "");
        return lock;
    }
    if (lock->descriptor >= 0)
        close(lock->descriptor);
    free(lock->path);
    free(lock);
    return NULL;
}

void hms_lock_publish(hms_lock *lock, const char *endpoint) {
    if (endpoint != lock->endpoint)
        snprintf(lock->endpoint, sizeof lock->endpoint, "%s", endpoint);
    json_t *content = json_pack("{ss ss sI ss}", "host", hms_host_name(), "boot", boot_id(), "pid",
                                (json_int_t)getpid(), "endpoint", endpoint);
    char text[1024];
    size_t size = json_dumpb(content, text, sizeof text - 1, 0);
    json_decref(content);
    if (size >= sizeof text)
        return;
    text[size++] = '\n';
    /* On a full disk the file lock alone has to do. */
    if (pwrite(lock->descriptor, text, size, 0) == (ssize_t)size &&
        ftruncate(lock->descriptor, (off_t)size) == 0)
        sync_file_range(lock->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
}

static bool is_ours(const hms_lock *lock) {
    hms_lock_holder holder;
    return !read_holder(lock->descriptor, &holder) || (holder.is_here && holder.pid == getpid());
}

bool hms_lock_renew(hms_lock *lock) {
    hms_lock_holder other;
    hms_error ignored;
    if (is_ours(lock) && !hms_lock_is_in_place(lock)) {
        if (!claim(lock, "", &other, &ignored))
            return lock->descriptor < 0;
        hms_lock_publish(lock, lock->endpoint);
    }
    futimens(lock->descriptor, NULL);
    return is_ours(lock);
}

void hms_lock_release(hms_lock **lock) {
    if (!*lock)
        return;
    if (is_ours(*lock) && hms_lock_is_in_place(*lock))
        unlink((*lock)->path);
    close((*lock)->descriptor);
    free((*lock)->path);
    free(*lock);
    *lock = NULL;
}
