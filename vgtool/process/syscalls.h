/* Watches system calls for the files that a test uses, the modules it maps and the programs it
 * starts.
 */
#ifndef VGTOOL_PROCESS_SYSCALLS_H
#define VGTOOL_PROCESS_SYSCALLS_H

void syscalls_register(void);

#endif
