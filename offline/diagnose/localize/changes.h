/* The source lines whose code differs from that in an earlier version of a binary.
 *
 * Functions are paired by name, and compared by binary/line_diff.h. A line has also changed if the
 * initial value of a variable that it names has.
 */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_CHANGES_H
#define OFFLINE_DIAGNOSE_LOCALIZE_CHANGES_H

#include "offline/diagnose/runs/site_table.h"

/* Appends those among the functions that have sites; a line may repeat. The lines around a deletion
 * count as changed. */
void changes_find(SiteTable *site_table, Build *build, Binary *earlier, Ids *lines);

#endif
