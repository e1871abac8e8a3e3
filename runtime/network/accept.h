#ifndef HMS_ACCEPT_H
#define HMS_ACCEPT_H

/* From now on, connections over TCP are turned away while few descriptors are left. */
void hms_accept_reserve_descriptors(void);

#endif
