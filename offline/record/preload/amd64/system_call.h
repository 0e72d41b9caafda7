/* System calls for the libraries that are preloaded into a test program. They pass the C library
 * by, since the program may have replaced any of its functions with a mock.
 */
#ifndef OFFLINE_RECORD_PRELOAD_AMD64_SYSTEM_CALL_H
#define OFFLINE_RECORD_PRELOAD_AMD64_SYSTEM_CALL_H

/* The number and up to six arguments. Gives the result, or minus an errno value. */
#define SYSTEM_CALL(...) system_call((const long[7]){__VA_ARGS__})

static inline long system_call(const long *words)
{
    register long fourth __asm__("r10") = words[4], fifth __asm__("r8") = words[5],
                         sixth __asm__("r9") = words[6];
    long result = words[0];
    __asm__ volatile("syscall"
                     : "+a"(result)
                     : "D"(words[1]), "S"(words[2]), "d"(words[3]), "r"(fourth), "r"(fifth),
                       "r"(sixth)
                     : "rcx", "r11", "memory");
    return result;
}

#endif
