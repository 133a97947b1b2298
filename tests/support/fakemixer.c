/* An ALSA control plugin whose controls are the files in the folder PATH.mixer.
 *
 * A file has its control's name, and holds: ALSA's type, the highest value, the dB of the lowest
 * and of the highest in hundredths (equal for no scale), the count of values, and the values.
 */
#define _GNU_SOURCE
#include <alsa/asoundlib.h>
#include <alsa/control_external.h>
#include <dirent.h>
#include <limits.h>
#include <sys/inotify.h>

typedef struct {
    snd_ctl_ext_t ext;
    char folder[PATH_MAX / 2];
    struct dirent **names;
    int count;
} mixer_t;

typedef struct {
    int type, highest, low_db, high_db, count;
    long values[16];
} control_t;

static void path_of(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, char *path) {
    mixer_t *mixer = ext->private_data;
    snprintf(path, PATH_MAX, "%s/%s", mixer->folder, mixer->names[key]->d_name);
}

static control_t load(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key) {
    control_t c = {0};
    char path[PATH_MAX];
    path_of(ext, key, path);
    FILE *file = fopen(path, "r");
    if (!file)
        return c;
    if (fscanf(file, "%d%d%d%d%d", &c.type, &c.highest, &c.low_db, &c.high_db, &c.count) == 5)
        for (int i = 0; i < c.count && fscanf(file, "%ld", c.values + i) == 1; i++)
            continue;
    fclose(file);
    return c;
}

static int count(snd_ctl_ext_t *ext) { return ((mixer_t *)ext->private_data)->count; }

static int list(snd_ctl_ext_t *ext, unsigned offset, snd_ctl_elem_id_t *id) {
    snd_ctl_elem_id_set_interface(id, SND_CTL_ELEM_IFACE_MIXER);
    snd_ctl_elem_id_set_name(id, ((mixer_t *)ext->private_data)->names[offset]->d_name);
    return 0;
}

static snd_ctl_ext_key_t find(snd_ctl_ext_t *ext, const snd_ctl_elem_id_t *id) {
    mixer_t *mixer = ext->private_data;
    for (int i = 0; i < mixer->count; i++)
        if (!strcmp(mixer->names[i]->d_name, snd_ctl_elem_id_get_name(id)))
            return i;
    return SND_CTL_EXT_KEY_NOT_FOUND;
}

static int attributes(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int *type, unsigned *access,
                      unsigned *values) {
    control_t c = load(ext, key);
    *type = c.type, *values = c.count, *access = SND_CTL_EXT_ACCESS_READWRITE;
    if (c.low_db != c.high_db)
        *access |= SND_CTL_EXT_ACCESS_TLV_READ | SND_CTL_EXT_ACCESS_TLV_CALLBACK;
    return 0;
}

static int range(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *low, long *high, long *step) {
    *low = *step = 0, *high = load(ext, key).highest;
    return 0;
}

static int items(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned *number) {
    *number = load(ext, key).highest + 1;
    return 0;
}

static int item_name(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned item, char *name,
                     size_t size) {
    return snprintf(name, size, "%u", item) < 0;
}

static int scale(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int operation, unsigned number,
                 unsigned *tlv, unsigned size) {
    control_t c = load(ext, key);
    unsigned words[] = {SND_CTL_TLVT_DB_MINMAX, 8, c.low_db, c.high_db};
    memcpy(tlv, words, sizeof words);
    return 0;
}

static int read_values(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *values) {
    control_t c = load(ext, key);
    memcpy(values, c.values, c.count * sizeof *values);
    return 0;
}

static int write_values(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *values) {
    control_t c = load(ext, key);
    char path[PATH_MAX], new[PATH_MAX];
    path_of(ext, key, path);
    snprintf(new, sizeof new, "%s.%d", ((mixer_t *)ext->private_data)->folder, gettid());
    FILE *file = fopen(new, "w");
    fprintf(file, "%d %d %d %d %d", c.type, c.highest, c.low_db, c.high_db, c.count);
    for (int i = 0; i < c.count; i++)
        fprintf(file, " %ld", values[i]);
    fclose(file);
    return rename(new, path) ? -errno : 1;
}

static int read_item(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned *item) {
    *item = load(ext, key).values[0];
    return 0;
}

static int write_item(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned *item) {
    return write_values(ext, key, &(long){*item});
}

static void subscribe(snd_ctl_ext_t *ext, int wanted) {
    inotify_add_watch(ext->poll_fd, ((mixer_t *)ext->private_data)->folder, IN_MOVED_TO);
}

static int read_event(snd_ctl_ext_t *ext, snd_ctl_elem_id_t *id, unsigned *mask) {
    char events[4096];
    *mask = SND_CTL_EVENT_MASK_VALUE;
    return read(ext->poll_fd, events, sizeof events) > 0 ? 1 : -EAGAIN;
}

static void close_mixer(snd_ctl_ext_t *ext) {
    mixer_t *mixer = ext->private_data;
    close(ext->poll_fd);
    while (mixer->count--)
        free(mixer->names[mixer->count]);
    free(mixer->names);
    free(mixer);
}

static const snd_ctl_ext_callback_t callbacks = {
    .elem_count = count, .elem_list = list, .find_elem = find, .get_attribute = attributes,
    .get_integer_info = range, .read_integer = read_values, .write_integer = write_values,
    .get_enumerated_info = items, .get_enumerated_name = item_name, .read_enumerated = read_item,
    .write_enumerated = write_item, .subscribe_events = subscribe, .read_event = read_event,
    .close = close_mixer,
};

static int visible(const struct dirent *entry) { return entry->d_name[0] != '.'; }

SND_CTL_PLUGIN_DEFINE_FUNC(fakemixer) {
    snd_config_t *node;
    const char *path;
    if (snd_config_search(conf, "path", &node) < 0 || snd_config_get_string(node, &path) < 0)
        return -EINVAL;
    mixer_t *mixer = calloc(1, sizeof *mixer);
    snprintf(mixer->folder, sizeof mixer->folder, "%s.mixer", path);
    if ((mixer->count = scandir(mixer->folder, &mixer->names, visible, alphasort)) < 0) {
        free(mixer);
        return -ENODEV;
    }
    mixer->ext = (snd_ctl_ext_t){
        .version = SND_CTL_EXT_VERSION, .callback = &callbacks, .private_data = mixer,
        .poll_fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC), .tlv.c = scale,
    };
    int error = snd_ctl_ext_create(&mixer->ext, name, mode);
    *handlep = mixer->ext.handle;
    return error;
}

SND_CTL_PLUGIN_SYMBOL(fakemixer);
