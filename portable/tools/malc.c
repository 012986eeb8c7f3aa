/* malc: the malcodec command's encode, decode and info, for WAV and headerless audio, without Python. */

#include "malc.h"

int main(int count, char **words) {
    Options options = parse_options(count, words);
    guard_drafts();
    if (options.command == ENCODE)
        (options.live ? run_live_encode : run_encode)(&options);
    else if (options.command == DECODE)
        (is_talk(&options) ? run_live_decode : run_decode)(&options);
    else
        run_info(&options);
    if (fflush(stdout) || ferror(stdout))
        fail(NULL, "cannot write standard output");
    return exit_status;
}
