/* Whole pages from Valgrind's address-space manager. */
#ifndef VGTOOL_CORE_PAGES_H
#define VGTOOL_CORE_PAGES_H

#include "pub_tool_basics.h"

/* Zeroed pages that cost nothing until they are touched; never freed. */
void *pages_private(SizeT bytes);

/* The same, but forks share them; NULL if that fails. */
void *pages_shared(SizeT bytes);

#endif
