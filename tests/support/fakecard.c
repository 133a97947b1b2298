/* An ALSA plugin that behaves like a plugged-in card: a clock, fixed limits, one user at a time.
 *
 * PATH.card  holds the limits; deleting it unplugs the card
 * PATH.stall stops the card's clock while it exists
 * PATH.maps  if it exists, holds a channel map on each line
 * PATH.maps.N holds the map that is in force with N channels, as HDMI picks one of its many
 * PATH.raw   receives every byte that is played
 * PATH.free  if it exists on opening, the card plays as fast as PATH.raw takes the bytes
 * PATH.feed  if it exists on opening, the card captures what is appended to it, as that comes
 * PATH.ppm   if it exists on opening, holds how fast the card's crystal runs
 * PATH.starts gets a line each time playback starts: CLOCK_MONOTONIC_RAW, and where in PATH.raw
 *
 * Its pointer moves by whole periods, and its delay in steps of 1 ms, as a USB card's does.
 *
 * Capture is S16. Without a feed it counts: channel c of frame n (both from 0) is
 * 1000 * (c + 1) + n % 1000.
 */
#define _GNU_SOURCE
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/timerfd.h>

#define LONGEST_LIST 16

typedef struct {
    snd_pcm_ioplug_t io;
    int card_fd, raw_fd, lock_fd, feed_fd, starts_fd, running, freewheeling;
    char stall_path[PATH_MAX], maps_path[PATH_MAX];
    double last_s, clock_frames, ppm;
    long long moved_frames, first_fed, first_byte;
} card_t;

static double now_s(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC_RAW, &t);
    return t.tv_sec + t.tv_nsec * 1e-9;
}

static int unplugged(card_t *card) {
    struct stat status;
    return fstat(card->card_fd, &status) < 0 || status.st_nlink == 0;
}

static long long frames_fed(card_t *card) {
    struct stat status;
    return fstat(card->feed_fd, &status) < 0 ? 0 : status.st_size / (2 * card->io.channels);
}

static int card_prepare(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    long tick_ns = card->freewheeling ? 1e5 : 1e9 * io->period_size / io->rate / 2;
    struct itimerspec timer = {{0, tick_ns}, {0, tick_ns}};
    if (unplugged(card))
        return -ENODEV;
    card->running = 0;
    card->clock_frames = card->moved_frames = 0;
    card->first_byte = lseek(card->raw_fd, 0, SEEK_END);
    return timerfd_settime(io->poll_fd, 0, &timer, NULL);
}

static int card_start(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    card->running = 1;
    card->last_s = now_s();
    card->first_fed = frames_fed(card);
    if (io->stream == SND_PCM_STREAM_PLAYBACK)
        dprintf(card->starts_fd, "%.9f %lld\n", card->last_s, card->first_byte);
    return 0;
}

static int card_stop(snd_pcm_ioplug_t *io) {
    ((card_t *)io->private_data)->running = 0;
    return 0;
}

static snd_pcm_sframes_t card_pointer(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    double now = now_s();
    if (unplugged(card))
        return -ENODEV;
    if (card->running && card->freewheeling)
        card->clock_frames = card->moved_frames > io->period_size
                                 ? card->moved_frames - io->period_size : 0;
    else if (card->running && card->feed_fd >= 0)
        card->clock_frames = frames_fed(card) - card->first_fed;
    else if (card->running && access(card->stall_path, F_OK) != 0)
        card->clock_frames += (now - card->last_s) * io->rate * (1 + card->ppm * 1e-6);
    card->last_s = now;
    long long room = io->stream == SND_PCM_STREAM_CAPTURE ? io->buffer_size : 0;
    if (card->clock_frames > card->moved_frames + room)
        return -EPIPE;
    return (long long)card->clock_frames / io->period_size * io->period_size;
}

static int card_delay(snd_pcm_ioplug_t *io, snd_pcm_sframes_t *delay) {
    card_t *card = io->private_data;
    snd_pcm_sframes_t pointer = card_pointer(io);
    long long ms = card->clock_frames * 1000 / io->rate;
    long long queued = card->moved_frames - ms * io->rate / 1000;
    *delay = io->stream == SND_PCM_STREAM_PLAYBACK ? queued : -queued;
    return pointer < 0 ? pointer : 0;
}

static snd_pcm_sframes_t card_transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                       snd_pcm_uframes_t offset, snd_pcm_uframes_t frames) {
    card_t *card = io->private_data;
    char *data = (char *)areas->addr + (areas->first + areas->step * offset) / 8;
    if (io->stream == SND_PCM_STREAM_PLAYBACK) {
        if (write(card->raw_fd, data, frames * areas->step / 8) < 0)
            return -errno;
    } else if (card->feed_fd >= 0) {
        long long first = card->first_fed + card->moved_frames, width = 2 * io->channels;
        if (pread(card->feed_fd, data, frames * width, first * width) < 0)
            return -errno;
    } else {
        for (unsigned n = 0; n < frames; n++)
            for (unsigned c = 0; c < io->channels; c++)
                ((short *)data)[n * io->channels + c] =
                    1000 * (c + 1) + (card->moved_frames + n) % 1000;
    }
    card->moved_frames += frames;
    return frames;
}

static int card_revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned count,
                        unsigned short *revents) {
    unsigned long long ticks;
    *revents = read(io->poll_fd, &ticks, sizeof ticks) > 0 ? POLLIN | POLLOUT : 0;
    return 0;
}

static int card_close(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    close(card->card_fd);
    close(card->raw_fd);
    close(card->lock_fd);
    close(card->feed_fd);
    close(card->starts_fd);
    close(io->poll_fd);
    free(card);
    return 0;
}

static snd_pcm_chmap_query_t **card_chmaps(snd_pcm_ioplug_t *io);
static snd_pcm_chmap_t *card_chmap(snd_pcm_ioplug_t *io);

static const snd_pcm_ioplug_callback_t callbacks = {
    .prepare = card_prepare, .start = card_start, .stop = card_stop, .pointer = card_pointer,
    .transfer = card_transfer, .poll_revents = card_revents, .close = card_close,
    .query_chmaps = card_chmaps, .get_chmap = card_chmap, .delay = card_delay,
};

/* A line of the card's file is a count and then that many numbers. */
static unsigned read_list(FILE *file, unsigned *list) {
    unsigned count = 0;
    if (fscanf(file, "%u", &count) != 1 || count > LONGEST_LIST)
        return 0;
    for (unsigned i = 0; i < count; i++)
        if (fscanf(file, "%u", list + i) != 1)
            return 0;
    return count;
}

static snd_pcm_chmap_query_t **card_chmaps(snd_pcm_ioplug_t *io) {
    FILE *file = fopen(((card_t *)io->private_data)->maps_path, "r");
    if (!file)
        return NULL;
    snd_pcm_chmap_query_t **maps = calloc(LONGEST_LIST + 1, sizeof *maps);
    unsigned places[LONGEST_LIST], count;
    for (int i = 0; i < LONGEST_LIST && (count = read_list(file, places)); i++) {
        maps[i] = malloc(sizeof **maps + sizeof places);
        maps[i]->type = SND_CHMAP_TYPE_FIXED;
        maps[i]->map.channels = count;
        memcpy(maps[i]->map.pos, places, count * sizeof *places);
    }
    fclose(file);
    return maps;
}

static snd_pcm_chmap_t *card_chmap(snd_pcm_ioplug_t *io) {
    char name[PATH_MAX + 16];
    snprintf(name, sizeof name, "%s.%u", ((card_t *)io->private_data)->maps_path, io->channels);
    FILE *file = fopen(name, "r");
    if (!file)
        return NULL;
    snd_pcm_chmap_t *map = calloc(LONGEST_LIST + 1, sizeof(unsigned));
    map->channels = read_list(file, map->pos);
    fclose(file);
    return map;
}

static int open_beside(const char *path, const char *suffix, int flags) {
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%s.%s", path, suffix);
    return open(name, flags | O_CLOEXEC, 0666);
}

SND_PCM_PLUGIN_DEFINE_FUNC(fakecard) {
    enum { OUTPUTS, INPUTS, FORMATS, RATES, PERIOD_BYTES, LISTS };
    unsigned lists[LISTS][LONGEST_LIST], counts[LISTS];
    unsigned interleaved[] = {SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_MMAP_INTERLEAVED};
    unsigned s16 = SND_PCM_FORMAT_S16_LE;
    int capture = stream == SND_PCM_STREAM_CAPTURE, channels = capture ? INPUTS : OUTPUTS;
    snd_config_t *node;
    const char *path;
    if (snd_config_search(conf, "path", &node) < 0 || snd_config_get_string(node, &path) < 0)
        return -EINVAL;
    int card_fd = open_beside(path, "card", O_RDONLY);
    if (card_fd < 0)
        return -ENODEV;
    FILE *file = fdopen(dup(card_fd), "r");
    for (int i = 0; i < LISTS; i++)
        counts[i] = read_list(file, lists[i]);
    fclose(file);

    card_t *card = calloc(1, sizeof *card);
    card->card_fd = card_fd;
    card->raw_fd = open_beside(path, "raw", O_WRONLY | O_CREAT | O_APPEND);
    card->lock_fd = open_beside(path, capture ? "capturing" : "playing", O_RDONLY | O_CREAT);
    card->feed_fd = capture ? open_beside(path, "feed", O_RDONLY) : -1;
    card->freewheeling = !capture && close(open_beside(path, "free", O_RDONLY)) == 0;
    card->starts_fd = open_beside(path, "starts", O_WRONLY | O_CREAT | O_APPEND);
    if ((file = fdopen(open_beside(path, "ppm", O_RDONLY), "r"))) {
        if (fscanf(file, "%lf", &card->ppm) != 1)
            card->ppm = 0;
        fclose(file);
    }
    snprintf(card->stall_path, PATH_MAX, "%s.stall", path);
    snprintf(card->maps_path, PATH_MAX, "%s.maps", path);
    snd_pcm_ioplug_t *io = &card->io;
    *io = (snd_pcm_ioplug_t){
        .version = SND_PCM_IOPLUG_VERSION, .name = "fake card", .callback = &callbacks,
        .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA, .private_data = card, .poll_events = POLLIN,
        .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
    };
    int error = !counts[channels] ? -ENOENT : flock(card->lock_fd, LOCK_EX | LOCK_NB) ? -EBUSY : 0;
    if (error || (error = snd_pcm_ioplug_create(io, name, stream, mode)) < 0) {
        card_close(io);
        return error;
    }
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 2, interleaved);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_CHANNELS, counts[channels], lists[channels]);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, capture ? 1 : counts[FORMATS],
                                  capture ? &s16 : lists[FORMATS]);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_RATE, counts[RATES], lists[RATES]);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES,
                                    capture ? 32 : lists[PERIOD_BYTES][0], 1 << 20);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 64);
    *pcmp = io->pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(fakecard);
