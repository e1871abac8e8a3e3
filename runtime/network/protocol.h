/* What the pieces of a swarm must agree on. */
#ifndef HMS_PROTOCOL_H
#define HMS_PROTOCOL_H

/* Of the messages between a hub and its nodes. */
extern const unsigned hms_protocol_version;

#endif
