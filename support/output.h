/* Keeps what a model prints out of a command's answer. */
#ifndef HMS_OUTPUT_H
#define HMS_OUTPUT_H

/* Sends standard output to standard error, until the descriptor that it returns is restored. */
int hms_output_divert(void);
void hms_output_restore(int saved);

#endif
