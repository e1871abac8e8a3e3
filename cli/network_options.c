#include "cli/network_options.h"

#include "runtime/network/address.h"
#include "runtime/network/launch/commands.h"
#include "solvers/forward/kinds.h"

static void apply_text(const hms_arguments *arguments, const char *name, char **field) {
    const char *value = hms_argument(arguments, name);
    if (value)
        hms_set_text(field, strcmp(value, "none") == 0 ? "" : value);
}

static bool is_given(const hms_arguments *arguments, const char *name) {
    const char *value = hms_argument(arguments, name);
    return value && strcmp(value, "none") != 0;
}

bool hms_network_options_are_given(const hms_arguments *arguments) {
    return is_given(arguments, "listen") || is_given(arguments, "hosts") ||
           is_given(arguments, "slurm");
}

static bool check_inline(const hms_arguments *arguments, hms_error *error) {
    return !hms_network_options_are_given(arguments) ||
           hms_fail(error, HMS_BAD_INPUT,
                    "--inline runs in one process, so it cannot go with --listen, --hosts or "
                    "--slurm; --lockstep gives the same result on many");
}

static bool check_slurm(const hms_arguments *arguments, const Hms__Options *options,
                        hms_error *error) {
    if (hms_slurm_machines() > 1 && !options->has_workers && !hms_options_listen_address(options))
        fprintf(stderr,
                "hms: this job has %zu machines, but without --slurm the run uses only this one\n",
                hms_slurm_machines());
    if (!options->slurm || hms_slurm_machines())
        return true;
    if (hms_argument(arguments, "slurm"))
        return hms_fail(error, HMS_BAD_INPUT,
                        "--slurm works inside an allocation, from sbatch or salloc; there is none "
                        "here");
    fputs("hms: there is no Slurm allocation here, so this sitting goes without one\n", stderr);
    return true;
}

static bool check_listen(const char *listen, hms_error *error) {
    hms_listen_address address;
    return !*listen || (hms_listen_address_parse(listen, &address, error) &&
                        hms_listen_address_is_free(&address, error));
}

static bool check_workers(const Hms__Problem *problem, const Hms__Options *options,
                          hms_error *error) {
    bool is_inline = options->mode == HMS__OPTIONS__MODE__INLINE;
    if (strcmp(problem->model->kind, hms_function_kind.name) == 0 &&
        !hms_function_check_served(problem->model->value, error))
        return false;
    if (strcmp(problem->model->kind, hms_service_kind.name) == 0 &&
        (is_inline || !*options->listen))
        return hms_fail(error, HMS_BAD_INPUT,
                        "the model is the service '%s', which has to connect: give --listen "
                        "HOST:PORT, such as 127.0.0.1:7100%s",
                        problem->model->value,
                        is_inline ? ", and --lockstep in place of --inline" : "");
    return is_inline || !options->has_workers || options->workers ||
           hms_options_listen_address(options) ||
           hms_fail(
               error, HMS_BAD_INPUT,
               "with --workers 0 nobody would run the model; add --listen, --hosts or --slurm");
}

bool hms_network_options_apply(const hms_arguments *arguments, const Hms__Problem *problem,
                               Hms__Options *options, hms_error *error) {
    apply_text(arguments, "listen", &options->listen);
    apply_text(arguments, "hosts", &options->hosts);
    apply_text(arguments, "ssh", &options->ssh);
    apply_text(arguments, "remote-hms", &options->remote_hms);
    options->slurm = options->slurm || hms_argument(arguments, "slurm");
    bool sound = options->mode == HMS__OPTIONS__MODE__INLINE
                     ? check_inline(arguments, error)
                     : check_slurm(arguments, options, error) &&
                           (!*options->hosts || hms_hosts_check(options->hosts, error)) &&
                           check_listen(options->listen, error);
    return sound && check_workers(problem, options, error);
}
