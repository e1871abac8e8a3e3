/* The model's outputs at draws from a result's posterior: the stored ones where the draws were run,
 * and otherwise emulated ones, from the runs that the posterior rests on. */
#ifndef HMS_RESULT_DRAWS_H
#define HMS_RESULT_DRAWS_H

#include "results/uncertainty/posterior.h"

typedef struct hms_output_draws hms_output_draws;

/* NULL if the result has no posterior, or its runs cannot be read. The result must outlive it. */
hms_output_draws *hms_output_draws_new(const hms_result *result, hms_reader *reader);
void hms_output_draws_destroy(hms_output_draws **draws);

/* marginals[count] gets those of the outputs from `first` on; NaN for one that is not finite. */
void hms_output_draws_summarise(const hms_output_draws *draws, size_t first, size_t count,
                                hms_marginal *marginals);

#endif
