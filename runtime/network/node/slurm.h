/* A node inside a Slurm job step. */
#ifndef HMS_NODE_SLURM_H
#define HMS_NODE_SLURM_H

#include "support/error.h"

/* Changes the environment so that a model's own srun or mpirun stays on this machine, where its
 * worker's files are. It may make `folder`. Outside a job step it does nothing. */
bool hms_slurm_confine_models(const char *folder, hms_error *error);

#endif
