/* A disk that reports a full quota only at fsync, as NFS can: the files and folders whose paths hold QUOTA_FAILS,
   in which $ stands for the end. */
#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int fsync(int descriptor)
{
    char link[64], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    if (readlink(link, path, sizeof path - 2) < 0 || !strstr(strcat(path, "$"), getenv("QUOTA_FAILS")))
        return syscall(SYS_fsync, descriptor);

    (void)!ftruncate(descriptor, 0);
    errno = EDQUOT;
    return -1;
}
