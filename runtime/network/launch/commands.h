/* The commands that start nodes elsewhere: ssh for `--hosts`, and srun for `--slurm`. */
#ifndef HMS_LAUNCH_COMMANDS_H
#define HMS_LAUNCH_COMMANDS_H

#include "proto/records.pb-c.h"
#include "runtime/network/ticket.h"

/* The exit status of a command whose host has no hms. */
enum { HMS_NOT_INSTALLED = 127 };

/* It owns its members. */
typedef struct {
    char *name;       /* For the user: a host, or "srun". */
    char **arguments; /* NULL ends them. */
    size_t n_arguments;
    char *input; /* The ticket, which must not be among the arguments. */
} hms_launch_command;

void hms_launch_command_free(hms_launch_command *command);

/* HOST[:WORKERS],... */
bool hms_hosts_check(const char *hosts, hms_error *error);

/* The machines of the Slurm allocation that this process is in; 0 if there is none. */
size_t hms_slurm_machines(void);

/* How many commands the options ask for, and one of them; it differs each time that it is made. */
size_t hms_launch_command_count(const Hms__Options *options);
hms_launch_command hms_launch_command_make(const Hms__Options *options, size_t index,
                                           const hms_ticket *ticket);

/* The command that copies this program to the host of command `index`, where that then finds it.
 * Returns false unless this program runs from a bundle, and the host is one of `--hosts`. */
bool hms_launch_command_make_delivery(const Hms__Options *options, size_t index,
                                      hms_launch_command *command);

/* The HOST:PORT that a run with these options listens on, or NULL. Unless that was given, nodes
 * started over ssh come through its tunnel, so that no port is open to the network. */
const char *hms_options_listen_address(const Hms__Options *options);

#endif
