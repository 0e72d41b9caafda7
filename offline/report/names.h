/* C++ names, cut down to fit into a sentence. Results are the caller's to free. */
#ifndef OFFLINE_REPORT_NAMES_H
#define OFFLINE_REPORT_NAMES_H

#include <stdio.h>

/* A long list of arguments keeps only the first name that is not the standard library's:
 *
 *     std::_Rb_tree_node<std::pair<std::__cxx11::basic_string<char, ...> const, Item> >::_M_valptr
 *     std::_Rb_tree_node<...Item...>::_M_valptr
 */
char *name_shorten(const char *name);
void print_name(FILE *stream, const char *name);

/* The same for a linker's symbol, which may have a version after an @. */
void print_symbol(FILE *stream, const char *symbol);

#endif
