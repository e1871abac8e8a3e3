#include "runtime/network/launch/commands.h"

#include <sodium.h>

#include "runtime/network/launch/bundle.h"
#include "support/number.h"
#include "support/program.h"

enum { MOST_WORKERS = 10000 };

static const char NAME_LETTERS[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                   "0123456789._-@%+";

typedef struct {
    char name[256];
    uint64_t workers;
    bool has_workers;
} host;

/* Reads the entry that begins the list. */
static bool parse_host(const char *list, host *entry) {
    char text[sizeof entry->name];
    size_t length = strcspn(list, ",");
    if (length >= sizeof text)
        return false;
    snprintf(text, sizeof text, "%.*s", (int)length, list);
    size_t user = strspn(text, NAME_LETTERS), six = 0;
    const char *rest = text + user;
    if (*rest == '[' && (!user || rest[-1] == '@')) {
        six = strspn(rest + 1, "0123456789abcdefABCDEF:.");
        if (!six || rest[1 + six] != ']')
            return false;
        rest += six + 2;
    }
    snprintf(entry->name, sizeof entry->name, "%.*s%.*s", (int)user, text, (int)six,
             six ? text + user + 1 : "");
    entry->has_workers = *rest == ':';
    return *entry->name && *entry->name != '-' &&
           (!*rest || (entry->has_workers && hms_count_parse(rest + 1, &entry->workers) &&
                       entry->workers <= MOST_WORKERS));
}

static const char *next_entry(const char *list) {
    const char *comma = strchr(list, ',');
    return comma ? comma + 1 : NULL;
}

bool hms_hosts_check(const char *hosts, hms_error *error) {
    host entry;
    for (const char *at = hosts; at; at = next_entry(at))
        if (!parse_host(at, &entry))
            return hms_fail(error, HMS_BAD_INPUT,
                            "--hosts needs a list such as a,b:8,me@c, with at most %d workers "
                            "after a colon; '%.*s' does not fit",
                            MOST_WORKERS, (int)strcspn(at, ","), at);
    return true;
}

size_t hms_slurm_machines(void) {
    const char *text = getenv("SLURM_JOB_NUM_NODES");
    uint64_t count = 0;
    return getenv("SLURM_JOB_ID") && text && hms_count_parse(text, &count) ? count : 0;
}

static bool uses_slurm(const Hms__Options *options) {
    return options->slurm && hms_slurm_machines();
}

const char *hms_options_listen_address(const Hms__Options *options) {
    if (options->mode == HMS__OPTIONS__MODE__INLINE)
        return NULL;
    if (*options->listen)
        return options->listen;
    return uses_slurm(options) ? "*:0" : *options->hosts ? "127.0.0.1:0" : NULL;
}

static size_t host_count(const Hms__Options *options) {
    size_t count = 0;
    for (const char *at = options->hosts; at && *at; at = next_entry(at))
        count++;
    return count;
}

size_t hms_launch_command_count(const Hms__Options *options) {
    return host_count(options) + uses_slurm(options);
}

/* Takes over the word. */
static void add(hms_launch_command *command, char *word) {
    HMS_PUSH(command->arguments, command->n_arguments, word);
}

static void add_all(hms_launch_command *command, const char *const *words) {
    for (; *words; words++)
        add(command, hms_copy_text(*words));
}

static void add_quoted(hms_buffer *line, const char *word) {
    hms_buffer_add_text(line, "'");
    for (; *word; word++)
        hms_buffer_format(line, *word == '\'' ? "'\\%c'" : "%c", *word);
    hms_buffer_add_text(line, "'");
}

/* For sh. The hub's own program is tried first: where files are shared, that is the same release.
 * A wrapper given as --ssh may open the tunnel a moment late. sshd leaves a tunnel's socket behind,
 * so the script removes it. */
static char *node_script(const Hms__Options *options, const host *entry, const char *tunnel) {
    hms_buffer script = {0};
    char *program = hms_own_program(), *own = realpath(program, NULL);
    char *delivered = hms_bundle_place();
    hms_buffer_add_text(&script, "p=");
    add_quoted(&script, *options->remote_hms ? options->remote_hms : own ? own : "hms");
    if (!*options->remote_hms && delivered)
        hms_buffer_format(&script, "; test -x \"$p\" || p=%s/bin/hms", delivered);
    free(delivered);
    free(program);
    free(own);
    if (!*options->remote_hms)
        hms_buffer_add_text(
            &script, "; test -x \"$p\" || p=$(PATH=$PATH:~/.local/bin; command -v hms) || p=hms");
    if (tunnel)
        hms_buffer_format(&script, "; trap \"rm -f %s\" 0; trap exit 1 13 15", tunnel);
    hms_buffer_format(&script,
                      "; command -v \"$p\" >/dev/null || { echo \"hms is not installed there: "
                      "$p was not found; --remote-hms says where it is\" >&2; exit %d; }; ",
                      HMS_NOT_INSTALLED);
    if (tunnel)
        hms_buffer_format(
            &script,
            "for i in 1 2 3 4 5; do test -S %1$s && break; sleep 1; done; "
            "test -S %1$s || { echo \"forwarding failed for its tunnel\" >&2; exit 1; }; ",
            tunnel);
    hms_buffer_format(&script, "%s\"$p\" node - --attached", tunnel ? "" : "exec ");
    if (entry && entry->has_workers)
        hms_buffer_format(&script, " --workers %" PRIu64, entry->workers);
    return script.data;
}

static char *tunnel_path(void) {
    uint64_t name = 0;
    if (sodium_init() >= 0)
        randombytes_buf(&name, sizeof name);
    return hms_format("/tmp/hms-tunnel-%016" PRIx64, name);
}

/* `before` stands in front of ssh in the local shell, and `word` is its $0. */
static hms_launch_command begin_ssh(const Hms__Options *options, const host *entry,
                                    const char *before, const char *word, bool has_tunnel) {
    hms_launch_command command = {.name = hms_copy_text(entry->name)};
    add_all(&command, (const char *[]){"/bin/sh", "-c", NULL});
    add(&command, hms_format("%s %s \"$@\"", before, *options->ssh ? options->ssh : "ssh"));
    add_all(&command,
            (const char *[]){word, "-T", "-oBatchMode=yes", "-oConnectTimeout=15",
                             "-oServerAliveInterval=15", "-oServerAliveCountMax=4", NULL});
    /* What suits the user's own logins must not get in the way. */
    add_all(&command,
            (const char *[]){"-x", "-oRemoteCommand=none", "-oControlMaster=no",
                             "-oPermitLocalCommand=no", "-oExitOnForwardFailure=no", NULL});
    add(&command, hms_format("-oClearAllForwardings=%s", has_tunnel ? "no" : "yes"));
    return command;
}

/* Takes over the script. The login shell may be any, so it only has to start sh. */
static void end_ssh(hms_launch_command *command, char *script) {
    add(command, hms_copy_text(command->name));
    hms_buffer line = {0};
    hms_buffer_add_text(&line, "exec /bin/sh -c ");
    add_quoted(&line, script);
    add(command, line.data);
    free(script);
}

static hms_launch_command make_ssh(const Hms__Options *options, const host *entry,
                                   hms_ticket ticket) {
    hms_launch_command command = begin_ssh(options, entry, "exec", "ssh", !*options->listen);
    char *tunnel = *options->listen ? NULL : tunnel_path();
    if (tunnel) {
        add(&command, hms_copy_text("-R"));
        add(&command, hms_format("%s:127.0.0.1:%d", tunnel, hms_ticket_port(&ticket)));
        snprintf(ticket.endpoint, sizeof ticket.endpoint, "ipc://%s", tunnel);
    }
    end_ssh(&command, node_script(options, entry, tunnel));
    command.input = hms_ticket_text(&ticket);
    free(tunnel);
    return command;
}

/* One task a machine, with all of the job's processors there. Each gets the standard input, and
 * one that fails does not end the others. */
static hms_launch_command make_srun(const Hms__Options *options, const hms_ticket *ticket) {
    hms_launch_command command = {.name = hms_copy_text("srun"), .input = hms_ticket_text(ticket)};
    /* These would hold the step to one task's share of the processors. */
    add_all(&command,
            (const char *[]){"env", "-uSRUN_CPUS_PER_TASK", "-uSLURM_CPUS_PER_TASK",
                             "-uSLURM_TRES_PER_TASK", "-uSLURM_EXACT", "-uSLURM_EXCLUSIVE",
                             "-uSLURM_NTASKS_PER_GPU", "-uSLURM_CPUS_PER_GPU", NULL});
    add_all(&command, (const char *[]){"srun", "--job-name=hms-node", "--ntasks-per-node=1",
                                       "--whole", "--overlap", "--cpu-bind=none", "--mpi=none",
                                       "--input=all", "--export=ALL", "--kill-on-bad-exit=0",
                                       "--no-kill", "--wait=0", NULL});
    add(&command, hms_format("--nodes=%zu", hms_slurm_machines()));
    add(&command, hms_format("--ntasks=%zu", hms_slurm_machines()));
    add_all(&command, (const char *[]){"/bin/sh", "-c", NULL});
    add(&command, node_script(options, NULL, NULL));
    return command;
}

static bool find_host(const Hms__Options *options, size_t index, host *entry) {
    const char *at = *options->hosts ? options->hosts : NULL;
    for (size_t k = 0; at && k < index; k++)
        at = next_entry(at);
    return at && parse_host(at, entry);
}

hms_launch_command hms_launch_command_make(const Hms__Options *options, size_t index,
                                           const hms_ticket *ticket) {
    host entry = {0};
    hms_launch_command command = find_host(options, index, &entry)
                                     ? make_ssh(options, &entry, *ticket)
                                     : make_srun(options, ticket);
    add(&command, NULL);
    return command;
}

bool hms_launch_command_make_delivery(const Hms__Options *options, size_t index,
                                      hms_launch_command *command) {
    host entry = {0};
    char *bundle = hms_own_bundle(), *place = hms_bundle_place();
    bool is_possible = place && !*options->remote_hms && find_host(options, index, &entry);
    if (is_possible) {
        *command = begin_ssh(options, &entry, HMS_BUNDLE_PACKING, bundle, false);
        end_ssh(command, hms_bundle_unpacking(place));
        add(command, NULL);
        command->input = hms_copy_text("");
    }
    free(bundle);
    free(place);
    return is_possible;
}

void hms_launch_command_free(hms_launch_command *command) {
    for (size_t k = 0; k < command->n_arguments; k++)
        free(command->arguments[k]);
    free(command->arguments);
    free(command->name);
    free(command->input);
    *command = (hms_launch_command){0};
}
