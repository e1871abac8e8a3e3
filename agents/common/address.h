/* Who a message is from or for: a kind, and a number within that kind. */
#ifndef HMS_ADDRESS_H
#define HMS_ADDRESS_H

#include <stdint.h>

typedef uint64_t hms_address;

/* Each is also an address, with the number 0. Stored in runs. */
enum { HMS_HUB, HMS_MASTER, HMS_OBJECTIVE, HMS_DEME, HMS_MEMBER, HMS_WORKERS };

#define HMS_ADDRESS(kind, number) ((hms_address)(number) << 3 | (kind))
#define HMS_ADDRESS_KIND(address) ((int)((address)&7))
#define HMS_ADDRESS_NUMBER(address) ((address) >> 3)

typedef struct {
    char text[32];
} hms_name;

/* "master", "deme/3", "ca/17", "worker/2". */
hms_name hms_address_name(hms_address address);

#endif
