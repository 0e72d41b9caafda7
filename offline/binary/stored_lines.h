/* As line_numbers.h, for a line number in data. It has no line of its own, so it borrows one:
 *
 *     puts(__FILE__ ":" SPELL(__LINE__));           that of the code that takes the string
 *     log(std::source_location::current());         or the record
 *     static Site here = {__FILE__, __LINE__};      that of the variable
 *     static Row rows[] = {                         one at the same distance below the variable's,
 *         {100, __LINE__},                          where the source says __LINE__
 */
#ifndef OFFLINE_BINARY_STORED_LINES_H
#define OFFLINE_BINARY_STORED_LINES_H

#include "offline/binary/binary.h"

/* Whether the 32 bits at two addresses are a line number that has moved. */
bool line_number_in_word(Binary *old_binary, uint64_t older, Binary *new_binary, uint64_t newer);

/* Whether the strings there differ in such a number, and in nothing else. */
bool line_number_in_text(Binary *old_binary, uint64_t older, Binary *new_binary, uint64_t newer);

#endif
