/* The subject of the stores here. It uses no library, so its recordings mean the same on any
 * machine. Its first argument's first letter says what to do; the second build changes `scale`.
 */
#include <asm/unistd.h>

#ifdef SECOND_BUILD
#define FACTOR 5
#else
#define FACTOR 3
#endif

static long system_call(long number, long first, long second, long third)
{
    __asm__ volatile("xor %%r10, %%r10; syscall"
                     : "+a"(number)
                     : "D"(first), "S"(second), "d"(third)
                     : "rcx", "r10", "r11", "memory");
    return number;
}

static int scale(int number)
{
    return number * FACTOR;
}

static const int squares[] = {0, 1, 4, 9};

static int sum_squares(void)
{
    int sum = 0;
    for (int i = 0; i < 4; i++)
        sum += squares[i];
    return sum;
}

static int act(char letter)
{
    char byte;
    switch (letter) {
    case 'b': /* breaks in the second build */
        return scale(2) != 6;
    case 'c':
        __builtin_trap();
    case 'f':
        if (system_call(__NR_fork, 0, 0, 0) == 0)
            return scale(0);
        return system_call(__NR_wait4, -1, 0, 0) < 0;
    case 'm':
        return scale(0);
    case 'p':
        return (int)system_call(__NR_pause, 0, 0, 0);
    case 'r':
        system_call(__NR_open, (long)"absent.txt", 0, 0);
        return system_call(__NR_read, system_call(__NR_open, (long)"input.txt", 0, 0), (long)&byte,
                           1) != 1;
    case 's':
        return 77;
    default:
        return sum_squares() != 14;
    }
}

void begin(char **stack)
{
    system_call(__NR_exit_group, act(stack[2][0]), 0, 0);
}

__asm__(".globl _start\n_start: mov %rsp, %rdi\ncall begin");
