/* The version of the search. A checkpoint carries it, and only the same version takes up the
 * agents' states; any other starts afresh from the stored evaluations and minima.
 *
 * It is a number and a hash of the layouts of all archives. Raise the number whenever stored state
 * comes to mean something else. tests/agents/test_version.c gives the line when a layout changes.
 */
#ifndef HMS_SEARCH_VERSION_H
#define HMS_SEARCH_VERSION_H

#define HMS_SEARCH_VERSION "11-642c0ad9"

#endif
