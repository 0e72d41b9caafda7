/* The source lines whose code differs from that in an earlier version of a binary.
 *
 * This compares functions by name, and lines by their instructions and the data that those name.
 * Unlike selection it sees past the first difference, and it promises nothing.
 */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_CHANGES_H
#define OFFLINE_DIAGNOSE_LOCALIZE_CHANGES_H

#include "offline/diagnose/runs/site_table.h"

/* Appends those among the functions that have sites; a line may repeat. The lines around a deletion
 * count as changed. */
void changes_find(SiteTable *site_table, Build *build, Binary *earlier, Ids *lines);

#endif
