// Preloaded into the command, to play file systems and accidents that a test cannot otherwise have. FAULT is one of:
//
//   no-flush   fsync and fdatasync are not supported, as on an SMB share under macOS
//   bad-flush  they fail
//   locks      a locked file cannot be read through another handle, as on Windows
//   kill       the process is killed just before its third output takes its name
//   pause      it makes the file `paused` there, and waits for two seconds
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

static int is(const char* fault) { return strcmp(getenv("FAULT"), fault) == 0; }

static int refuse(int cause) {
    errno = cause;
    return -1;
}

int fsync(int file) { return is("no-flush") ? refuse(ENOTSUP) : is("bad-flush") ? refuse(EIO) : REAL(fsync)(file); }

int fdatasync(int file) { return fsync(file); }

ssize_t read(int file, void* bytes, size_t count) {
    struct stat about;
    int is_reader = (fcntl(file, F_GETFL) & O_ACCMODE) == O_RDONLY;
    if (is("locks") && is_reader && fstat(file, &about) == 0 && S_ISREG(about.st_mode)) {
        if (flock(file, LOCK_SH | LOCK_NB) != 0) {
            fputs("a locked file was read\n", stderr);
            return refuse(EACCES);
        }
        flock(file, LOCK_UN);
    }
    return REAL(read)(file, bytes, count);
}

int rename(const char* from, const char* to) {
    static int count;
    if (!strstr(to, "graincast") && ++count == 3) {
        if (is("kill")) raise(SIGKILL);
        if (is("pause") && close(creat("paused", 0644)) == 0) sleep(2);
    }
    return REAL(rename)(from, to);
}
