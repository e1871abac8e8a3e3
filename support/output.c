#include "support/output.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

int hms_output_divert(void) {
    fflush(stdout);
    int saved = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    return saved;
}

void hms_output_restore(int saved) {
    fflush(stdout);
    dup2(saved, STDOUT_FILENO);
    close(saved);
}
