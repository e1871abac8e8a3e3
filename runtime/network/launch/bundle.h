/* The shell's part in sending the bundle that this program runs from to a host that has no hms. */
#ifndef HMS_LAUNCH_BUNDLE_H
#define HMS_LAUNCH_BUNDLE_H

/* Feeds the bundle in $0 to the command that follows. Its name goes last, to show that all came. */
#define HMS_BUNDLE_PACKING                                                                         \
    "tar -C \"$0\" -cf - bin lib libexec share/doc/hms/licences share/hms/bundle-name |"

/* A word for sh: the folder in which a host keeps its copy. NULL if there is no bundle. */
char *hms_bundle_place(void);

/* A script that unpacks its input into that folder. */
char *hms_bundle_unpacking(const char *place);

#endif
