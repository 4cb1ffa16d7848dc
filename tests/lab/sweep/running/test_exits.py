import io

import pytest

from dcop_actors.lab.sweep.running.exits import end_of_output

INNERMOST = '  File "mine.py", line 7 in run\n'
STACK = f"Stack (most recent call first):\n{INNERMOST}"
REPORT = f"Fatal Python error: Aborted\n\n{STACK}"
C_STACK = "\nCurrent thread's C stack trace (most recent call first):\n" + (
    '  Binary file "/lib/libc.so.6", at +0x8aeec [0x7fb807f9aeec]\n' * 32
)


def kept(text, has_answered=False):
    return end_of_output(io.BytesIO(text.encode()), has_answered)


@pytest.mark.parametrize(
    "report",
    [
        REPORT + C_STACK,
        REPORT + "\nExtension modules: " + "scipy.linalg._fblas, " * 200,
        REPORT + '  File "mine.py", line 9 in deeper\n' * 99,
        f"Windows fatal exception: access violation\n\n{STACK}{C_STACK}".replace("\n", "\r\n"),
    ],
    ids=["C stack", "many modules", "deep recursion", "Windows"],
)
def test_after_a_crash_the_last_print_and_the_innermost_frame_are_kept(report):
    output = kept("chatter\n" * 50_000 + "last print\n" + report)
    assert ("last print\n" in output, INNERMOST in output, len(output)) == (True, True, 2000)


def test_a_run_that_outlived_such_a_report_keeps_the_end_of_its_output():
    assert kept(REPORT + "the end", has_answered=True).endswith("the end")
