/* Preloaded into a box under test: moves its wall clock, and makes one folder's disk misbehave.
 *
 * MISHAPS_FOLDER is the folder. MISHAPS_FILE holds a `struct mishaps`, which the test changes
 * while the box runs. Nothing outside the box's own processes is touched.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

static volatile struct mishaps {
    int64_t clock_offset_s, stalled, read_errno, write_errno, crashes, calls_hit;
} *now;
static const char *folder;

__attribute__((constructor)) static void attach(void) {
    int fd = open(getenv("MISHAPS_FILE"), O_RDWR);
    folder = getenv("MISHAPS_FOLDER");
    now = mmap(NULL, sizeof *now, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    close(fd);
}

static int fails(int fd, int writing) {
    char link[32], path[4096] = "";
    if (!now || !(now->stalled || now->crashes || (writing ? now->write_errno : now->read_errno)))
        return 0;
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, path, sizeof path - 1) < 0 || strncmp(path, folder, strlen(folder)))
        return 0;
    now->calls_hit++;
    if (now->crashes) raise(SIGKILL);
    while (now->stalled) usleep(50000);
    return (errno = writing ? now->write_errno : now->read_errno) != 0;
}

#define REAL(name) \
    static __typeof__(name) *real; \
    if (!real) real = dlsym(RTLD_NEXT, #name)

#define DISK_CALL(name, writing, parameters, ...) \
    ssize_t name parameters { \
        REAL(name); \
        return fails(fd, writing) ? -1 : real(__VA_ARGS__); \
    }

DISK_CALL(read, 0, (int fd, void *to, size_t n), fd, to, n)
DISK_CALL(pread64, 0, (int fd, void *to, size_t n, off64_t at), fd, to, n, at)
DISK_CALL(preadv64v2, 0, (int fd, const struct iovec *to, int n, off64_t at, int how),
          fd, to, n, at, how)
DISK_CALL(write, 1, (int fd, const void *from, size_t n), fd, from, n)

int clock_gettime(clockid_t clock, struct timespec *time) {
    REAL(clock_gettime);
    int result = real(clock, time);
    if (now && (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE))
        time->tv_sec += now->clock_offset_s;
    return result;
}
