/* Renders circling voices with OpenAL Soft's loopback device, moving each on every block.
 *
 *   openal quad|hrtf SECONDS OUT < voices
 *
 * Each line of input is: period_s phase_deg elevation_deg file, where file is raw float32.
 */
#define AL_ALEXT_PROTOTYPES
#include <AL/al.h>
#include <AL/alc.h>
#include <AL/alext.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RATE = 48000, BLOCK = 128, MOST_VOICES = 256 };

int main(int argc, char **argv) {
    static float loop[RATE], block[BLOCK * 4];
    static struct { ALuint source; float period_s, phase, radius, height; } voices[MOST_VOICES];
    if (argc != 4)
        return 2;
    int hrtf = strcmp(argv[1], "hrtf") == 0, count = 0, granted = 0;
    ALCint settings[] = {
        ALC_FORMAT_CHANNELS_SOFT, hrtf ? ALC_STEREO_SOFT : ALC_QUAD_SOFT,
        ALC_FORMAT_TYPE_SOFT, ALC_FLOAT_SOFT, ALC_FREQUENCY, RATE,
        ALC_HRTF_SOFT, hrtf, ALC_MONO_SOURCES, MOST_VOICES, ALC_STEREO_SOURCES, 0, 0,
    };
    ALCdevice *device = alcLoopbackOpenDeviceSOFT(NULL);
    ALCcontext *context = alcCreateContext(device, settings);
    alcGetIntegerv(device, ALC_HRTF_SOFT, 1, &granted);
    if (!context || !alcMakeContextCurrent(context) || granted != hrtf)
        return fputs("OpenAL did not grant that output\n", stderr), 1;
    alDistanceModel(AL_NONE);

    float period_s, phase_deg, elevation_deg;
    char name[4096];
    while (count < MOST_VOICES &&
           scanf("%f %f %f %4095[^\n]", &period_s, &phase_deg, &elevation_deg, name) == 4) {
        FILE *file = fopen(name, "rb");
        if (!file)
            return perror(name), 1;
        size_t bytes = fread(loop, 1, sizeof loop, file);
        fclose(file);
        ALuint buffer, source;
        alGenBuffers(1, &buffer);
        alBufferData(buffer, AL_FORMAT_MONO_FLOAT32, loop, bytes, RATE);
        alGenSources(1, &source);
        alSourcei(source, AL_BUFFER, buffer);
        alSourcei(source, AL_LOOPING, AL_TRUE);
        alSourcePlay(source);
        voices[count].source = source;
        voices[count].period_s = period_s;
        voices[count].phase = phase_deg * M_PI / 180;
        voices[count].radius = cos(elevation_deg * M_PI / 180);
        voices[count++].height = sin(elevation_deg * M_PI / 180);
    }

    FILE *out = fopen(argv[3], "wb");
    for (long frame = 0; out && frame < atof(argv[2]) * RATE; frame += BLOCK) {
        alcSuspendContext(context);
        for (int i = 0; i < count; i++) {
            float azimuth = voices[i].phase + 2 * M_PI * frame / RATE / voices[i].period_s;
            alSource3f(voices[i].source, AL_POSITION, -voices[i].radius * sinf(azimuth),
                       voices[i].height, -voices[i].radius * cosf(azimuth));
        }
        alcProcessContext(context);
        alcRenderSamplesSOFT(device, block, BLOCK);
        fwrite(block, sizeof(float) * (hrtf ? 2 : 4), BLOCK, out);
    }
    int failed = !out || fclose(out) != 0 || alGetError() != AL_NO_ERROR;
    alcMakeContextCurrent(NULL);
    alcDestroyContext(context);
    alcCloseDevice(device);
    return failed;
}
