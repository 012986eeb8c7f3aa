/* The command line, whose flags are those of the malcodec command. */

#include <ctype.h>
#include <limits.h>

#include "malc.h"

typedef enum { SWITCH, YES, NO, WHOLE, NATURAL, RATE, MOMENT, SECONDS, WORD, CHOICE, ENCODING } Kind;
typedef enum { ANY_MODE, ONLY_LIVE, NOT_LIVE } Mode;

typedef struct {
    const char *name;
    char letter;
    const char *placeholder;
    int commands;
    Mode mode;
    Kind kind;
    size_t offset;
    const char *help;
} Flag;

#define AT(field) offsetof(Options, field)
enum { CODING = ENCODE | DECODE, READING = DECODE | INFO, ALL = ENCODE | DECODE | INFO };
enum { HIGHEST_EFFORT = 10, LONGEST_WAIT_MS = 60000 };

static const Flag FLAGS[] = {
    {"bitrate", 'b', "N", ENCODE, ANY_MODE, RATE, AT(bitrate), "at most N bit/s: 150 to 2400 (default 800)"},
    {"max-bytes", 0, "N", ENCODE, NOT_LIVE, WHOLE, AT(max_bytes), "the best quality that fits in N bytes"},
    {"packet-bytes", 0, "N", ENCODE, NOT_LIVE, WHOLE, AT(packet_bytes), "packets of at most N bytes, in a folder"},
    {"link", 0, "NAME", ENCODE, NOT_LIVE, WORD, AT(link), "one message on this link if the words fit, or else packets"},
    {"fill", 0, "", ENCODE, NOT_LIVE, YES, AT(fill), "use all of each message (default: for sms with no --bitrate)"},
    {"no-fill", 0, "", ENCODE, ANY_MODE, NO, AT(fill), "keep to the bit rate, even for sms"},
    {"wideband", 0, "", ENCODE, ANY_MODE, YES, AT(wideband), "code speech up to 8 kHz (default: for input over 8 kHz)"},
    {"no-wideband", 0, "", ENCODE, ANY_MODE, NO, AT(wideband), "code speech up to 4 kHz, to be decoded at 8 kHz"},
    {"denoise", 0, "", ENCODE, ANY_MODE, YES, AT(denoise), "take the background out of the speech (the default)"},
    {"no-denoise", 0, "", ENCODE, ANY_MODE, NO, AT(denoise), "keep the background"},
    {"effort", 0, "N", ENCODE, ANY_MODE, NATURAL, AT(effort), "0 to 10: slower, keeps more words (2; --link: 5)"},
    {"text", 0, "", ENCODE, NOT_LIVE, SWITCH, AT(text), "write base64; the sizes then count its characters"},
    {"framing", 0, "kiss", CODING, ANY_MODE, CHOICE, AT(framing), "each packet is a KISS frame, for a TNC or an RNode"},
    {"raw", 0, "[ENCODING]", ENCODE, ANY_MODE, ENCODING, AT(raw), "IN has no header: s16, ulaw, alaw, sln16, f32..."},
    {"raw-rate", 0, "HZ", ENCODE, ANY_MODE, WHOLE, AT(raw_rate), "as --raw, at this rate in place of 8000"},
    {"format", 0, "EXT", DECODE, ANY_MODE, WORD, AT(format), "wav or raw (default: OUT's extension)"},
    {"raw", 0, "", DECODE, ANY_MODE, ENCODING, AT(raw), "headerless 16-bit PCM, by default at 8000 Hz"},
    {"sample-rate", 0, "HZ", DECODE, ANY_MODE, WHOLE, AT(sample_rate), "of the output (default: 8000 or 16000)"},
    {"vocoder", 0, "classic|neural", DECODE, ANY_MODE, CHOICE, AT(vocoder), "the classic one is quicker"},
    {"start", 0, "TIME", DECODE, NOT_LIVE, MOMENT, AT(start), "begin at this time: seconds, or as in 1:02:00"},
    {"seconds", 0, "TIME", DECODE, NOT_LIVE, SECONDS, AT(seconds), "decode no more than this"},
    {"path-only", 0, "", DECODE, NOT_LIVE, SWITCH, AT(path_only), "play the smooth path without the residual codes"},
    {"salvage", 0, "", DECODE, NOT_LIVE, SWITCH, AT(salvage), "play what is intact of a damaged file"},
    {"packets", 0, "", READING, NOT_LIVE, SWITCH, AT(packets),
     "read every file in a folder, not only those named .pkt"},
    {"max-seconds", 0, "S", READING, ANY_MODE, SECONDS, AT(max_seconds), "refuse anything that lasts longer"},
    {"json", 0, "", INFO, ANY_MODE, SWITCH, AT(json), "print one JSON object for each message"},
    {"live", 0, "", CODING, ANY_MODE, SWITCH, AT(live), "live talk: short packets of one size, each passed on at once"},
    {"packet-ms", 0, "MS", ENCODE, ONLY_LIVE, WHOLE, AT(packet_ms), "with --live: 160, 320 (the default) or 480"},
    {"protect", 0, "loss|errors", CODING, ONLY_LIVE, CHOICE, AT(protect),
     "with --live, against lost packets or wrong bits"},
    {"idle-ms", 0, "MS", ENCODE, ONLY_LIVE, NATURAL, AT(idle_ms), "with --live, end an over when a pipe is this late"},
    {"margin-ms", 0, "MS", DECODE, ONLY_LIVE, NATURAL, AT(margin_ms), "with --live, the silence before each over"},
    {"bitrate", 'b', "N", DECODE, ONLY_LIVE, RATE, AT(bitrate), "with --live, the encoder's (default: it is found)"},
    {"model", 0, "MODEL", ALL, ANY_MODE, WORD, AT(model), "a file from `malcodec export`, speech-2 or speech-1"},
    {"force", 'f', "", CODING, ANY_MODE, SWITCH, AT(force), "replace output that exists"},
    {"quiet", 'q', "", CODING, ANY_MODE, SWITCH, AT(quiet), "print only warnings and errors"},
};
enum { FLAG_COUNT = sizeof FLAGS / sizeof *FLAGS };

static const struct {
    const char *name, *paths, *summary;
    Command command;
} COMMANDS[] = {
    {"encode", "IN [OUT]", "turn WAV or headerless audio into a .mal file, packets or text", ENCODE},
    {"decode", "IN [OUT]", "turn each message in a file, a folder of packets or a text into audio", DECODE},
    {"info", "IN", "check coded speech, and show what it holds", INFO},
};
enum { COMMAND_COUNT = sizeof COMMANDS / sizeof *COMMANDS };

#define misuse(...) (complain(NULL, __VA_ARGS__), fputs("See malc --help.\n", stderr), exit(2))

static void print_links(FILE *file) {
    for (int i = 0; malcodec_link_name(i); i++)
        fprintf(file, "%s%s", i ? ", " : "The links are ", malcodec_link_name(i));
    fputs(".\n", file);
}

__attribute__((noreturn)) static void help(int commands, FILE *file, int status) {
    for (int c = 0; c < COMMAND_COUNT; c++) {
        if (!(COMMANDS[c].command & commands))
            continue;
        fprintf(file, "malc %s %s: %s\n", COMMANDS[c].name, COMMANDS[c].paths, COMMANDS[c].summary);
        for (const Flag *flag = FLAGS; flag < FLAGS + FLAG_COUNT; flag++) {
            if (flag->commands & COMMANDS[c].command) {
                char letter[] = {'-', flag->letter, ',', 0};
                int width = fprintf(file, "  %3s --%s %s", flag->letter ? letter : "", flag->name, flag->placeholder);
                fprintf(file, "%*s%s\n", 32 - width, "", flag->help);
            }
        }
        fputc('\n', file);
    }
    fputs("- is standard input or output. Without OUT, the output goes beside IN.\n", file);
    if (commands & ENCODE)
        print_links(file);
    exit(status);
}

static bool is_help(const char *word) {
    return !strcmp(word, "--help") || !strcmp(word, "-h");
}

/* The flag that a word names, and any value that is joined to it. */
static const Flag *find_flag(Command command, const char *word, const char **value) {
    size_t length = strcspn(word + 2, "=");
    for (const Flag *flag = FLAGS; flag < FLAGS + FLAG_COUNT; flag++) {
        if (!(flag->commands & command))
            continue;
        if (word[1] == '-' && strlen(flag->name) == length && !strncmp(word + 2, flag->name, length)) {
            *value = word[2 + length] ? word + 3 + length : NULL;
            return flag;
        }
        if (word[1] == flag->letter) {
            *value = word[2] ? word + 2 + (word[2] == '=') : NULL;
            return flag;
        }
    }
    char *name = formatted("%.*s", (int)length, word + 2);
    if (word[1] == 'j' || is_among(name, " jobs list-ignored tag keep-tags scheduler listener "))
        misuse("%s is only in the malcodec command", word);
    misuse("unknown option %s", word);
}

static int choice_number(const Flag *flag, const char *value) {
    size_t length = strlen(value);
    int number = 1;
    for (const char *choice = flag->placeholder; choice; choice = strchr(choice, '|'), number++) {
        choice += *choice == '|';
        if (strcspn(choice, "|") == length && !strncmp(choice, value, length))
            return number;
    }
    misuse("--%s: got '%s'; expected %s", flag->name, value, flag->placeholder);
}

static void set_value(Options *options, const Flag *flag, const char *value) {
    void *field = (char *)options + flag->offset;
    if (flag->kind == WORD || flag->kind == ENCODING) {
        *(const char **)field = value;
        return;
    }
    if (flag->kind == CHOICE) {
        *(int *)field = choice_number(flag, value);
        return;
    }
    char *end;
    double number = strtod(value, &end);
    if (flag->kind == RATE && (*end == 'k' || *end == 'K')) {
        number = 1000 * number + 1e-6;
        end++;
    }
    bool is_time = flag->kind == MOMENT || flag->kind == SECONDS;
    while (is_time && *end == ':' && isdigit((unsigned char)end[1]) && strtod(end + 1, NULL) < 60)
        number = 60 * number + strtod(end + 1, &end);
    bool may_be_zero = flag->kind == MOMENT || flag->kind == NATURAL;
    bool is_number = *value && !*end && (number > 0 || (may_be_zero && number == 0)) && number <= INT_MAX;
    if (is_time && is_number)
        *(double *)field = number;
    else if (is_number && (number == (int)number || (flag->kind == RATE && number > 1)))
        *(int *)field = (int)number;
    else
        misuse("--%s: got '%s'; expected %s%s", flag->name, value, is_time ? "a number of seconds" : "a whole number",
               may_be_zero ? "" : " above 0");
}

/* Takes a flag's value, and returns 1 if that was the `next` word. */
static int take_flag(Options *options, const Flag *flag, const char *value, const char *next) {
    PcmLayout layout;
    if (value && !*flag->placeholder)
        misuse("--%s takes no value", flag->name);
    if (flag->kind == SWITCH)
        *(bool *)((char *)options + flag->offset) = true;
    if (flag->kind == YES || flag->kind == NO)
        *(int *)((char *)options + flag->offset) = flag->kind == YES;
    if (flag->kind <= NO)
        return 0;
    /* The word after --raw is a path, unless it is an encoding and no file has that name. */
    if (!value && flag->kind == ENCODING &&
        !(*flag->placeholder && next && pcm_layout_named(next, &layout) && access(next, F_OK)))
        value = "";
    if (!value && !next)
        misuse("--%s needs a value", flag->name);
    set_value(options, flag, value ? value : next);
    return !value;
}

bool is_talk(const Options *options) {
    return options->live ||
           (options->command == DECODE && !options->packets && has_extension(options->input, " live "));
}

static void check_range(const char *name, int value, int lowest, int highest) {
    if (value && (value < lowest || value > highest))
        fail(NULL, highest < INT_MAX ? "--%s is %d; expected %d to %d" : "--%s is %d; expected %d or more", name, value,
             lowest, highest);
}

static void check_together(const Options *options, const bool given[FLAG_COUNT]) {
    if (!options->input)
        misuse("IN is missing");
    if (!!options->max_bytes + !!options->packet_bytes + !!options->link > 1)
        misuse("give only one of --max-bytes, --packet-bytes and --link");
    if (options->format && options->raw)
        misuse("give only one of --format and --raw");
    if (options->effort > HIGHEST_EFFORT)
        misuse("--effort: got '%d'; expected 0 to %d", options->effort, HIGHEST_EFFORT);
    if (options->packet_ms % 160 || options->packet_ms > 480)
        misuse("--packet-ms: got '%d'; expected 160, 320 or 480", options->packet_ms);
    if (options->idle_ms > LONGEST_WAIT_MS || options->margin_ms > LONGEST_WAIT_MS)
        misuse("--idle-ms and --margin-ms take at most %d", LONGEST_WAIT_MS);
    if (options->effort > 0 && options->live)
        fail(NULL, "live talk cannot wait for a search; leave out --effort");
    if (options->framing && options->text)
        fail(NULL, "--framing cannot be used with --text");
    if (options->link && malcodec_link_index(options->link) < 0) {
        complain(NULL, "--link: got '%s'", options->link);
        print_links(stderr);
        exit(2);
    }
    check_range("bitrate", options->bitrate, !is_talk(options) ? 150 : options->protect ? 600 : 300, 2400);
    check_range("packet-bytes", options->packet_bytes, SMALLEST_PACKET, INT_MAX);
    check_range("sample-rate", options->sample_rate, LOWEST_RATE, HIGHEST_RATE);
    for (int i = 0; i < FLAG_COUNT; i++) {
        if (given[i] && FLAGS[i].mode == NOT_LIVE && options->live)
            fail(NULL, "--%s cannot be used with --live", FLAGS[i].name);
        if (given[i] && FLAGS[i].mode == ONLY_LIVE && !is_talk(options))
            fail(NULL, "--%s is for live talk; add --live", FLAGS[i].name);
    }
    if (options->fill > 0 && !options->packet_bytes && !options->link && (!options->framing || options->max_bytes))
        fail(NULL, "--fill is for a message's packets; add --packet-bytes or --link");
    if (options->framing && options->command == DECODE && (options->packets || is_folder(options->input)))
        fail(NULL, "--framing takes one file or pipe, without --packets");
}

Options parse_options(int count, char **words) {
    Options options = {.wideband = -1, .fill = -1, .denoise = -1, .effort = -1, .idle_ms = -1};
    if (count < 2 || is_help(words[1]))
        help(ALL, count < 2 ? stderr : stdout, count < 2 ? 2 : 0);
    for (int c = 0; c < COMMAND_COUNT; c++) {
        if (!strcmp(words[1], COMMANDS[c].name))
            options.command = COMMANDS[c].command;
    }
    if (!options.command)
        misuse("unknown command %s; expected encode, decode or info", words[1]);

    bool given[FLAG_COUNT] = {false}, may_be_flag = true;
    for (int place = 2; place < count; place++) {
        const char *word = words[place], *value;
        if (may_be_flag && !strcmp(word, "--")) {
            may_be_flag = false;
        } else if (may_be_flag && is_help(word)) {
            help((int)options.command, stdout, 0);
        } else if (may_be_flag && word[0] == '-' && word[1]) {
            const Flag *flag = find_flag(options.command, word, &value);
            while (word[1] != '-' && flag->kind == SWITCH && isalpha((unsigned char)word[2])) { /* -fq is -f -q */
                take_flag(&options, flag, NULL, NULL);
                flag = find_flag(options.command, ++word, &value);
            }
            given[flag - FLAGS] = true;
            place += take_flag(&options, flag, value, words[place + 1]);
        } else if (!options.input) {
            options.input = word;
        } else if (!options.output && options.command != INFO) {
            options.output = word;
        } else {
            misuse("%s is one path too many", word);
        }
    }
    check_together(&options, given);
    return options;
}

void put_setting(Settings *settings, int key, int value) {
    if (value >= 0)
        settings->list[settings->length++] = key, settings->list[settings->length++] = value;
}

void add_setting(Settings *settings, int key, int value) {
    if (value)
        put_setting(settings, key, value);
}
