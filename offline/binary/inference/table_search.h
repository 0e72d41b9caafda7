/* Finds the tables that compilers make for a switch, with their lengths. */
#ifndef OFFLINE_BINARY_INFERENCE_TABLE_SEARCH_H
#define OFFLINE_BINARY_INFERENCE_TABLE_SEARCH_H

#include "offline/binary/inference/data_blocks.h"

typedef VEC(DataBlock) Tables;

/* Sorted and disjoint. The caller frees `items`. */
Tables tables_find(const Layout *layout, const CodeIndex *code);

#endif
