"""The command as a program among others: pipes, signals and its standard streams."""

import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import realcode as rc
from realcode._cli.reporting import progress_bar

SCRIPT = Path(sys.executable).with_name("realcode")


def test_the_commands_join_by_a_pipe(photo):
    done = subprocess.run(
        f"'{SCRIPT}' protect - -o - < photo.png | '{SCRIPT}' restore - -o got.png", shell=True, capture_output=True
    )
    assert done.returncode == 0 and b"Wrote -" in done.stderr and b"Wrote got.png" in done.stdout
    assert np.array_equal(Image.open("got.png"), photo) and sorted(os.listdir()) == ["got.png", "photo.png"]


def test_a_file_on_standard_input_is_not_overwritten(command):
    np.save("a.npy", [1.0, 2.0])
    with open("a.npy", "rb") as file:
        done = subprocess.run([SCRIPT, "protect", "-", "-o", "a.npy"], stdin=file, capture_output=True)
    assert done.returncode == 1 and b"would overwrite" in done.stderr and np.load("a.npy").tolist() == [1, 2]


def test_the_commands_join_by_a_named_pipe(command, photo):
    os.mkfifo("line")
    sender = threading.Thread(target=subprocess.run, args=([SCRIPT, "protect", "photo.png", "-o", "line"],))
    sender.start()
    assert command("restore", "line", "-o", "got.png")[0] == 0 and np.array_equal(Image.open("got.png"), photo)
    sender.join()


@pytest.mark.parametrize("stop, status", [(signal.SIGINT, 0), (signal.SIGTERM, 130), (signal.SIGHUP, 130)])
def test_ctrl_c_ends_a_live_recording(command, photo, stop, status):
    command("protect", "photo.png", "-o", "sent.wav")
    with subprocess.Popen(
        [SCRIPT, "restore", "-", "-o", "got.png"],
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),
    ) as process:
        process.stdin.write(Path("sent.wav").read_bytes())  # more than a pipe holds, and it waits for the echoes
        process.stdin.flush()
        process.send_signal(stop)
        assert process.wait(timeout=300) == status  # while the pipe is still open
    assert Path("got.png").exists() == (status == 0) and not list(Path().glob(".realcode-*"))


@pytest.mark.parametrize("output, status", [("-", 1), ("sent.wav", 0)])
def test_a_closed_pipe_gives_no_traceback(photo, output, status):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([SCRIPT, "protect", "photo.png", "-o", output], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == status and b"Error" not in done.stderr and (b"was closed" in done.stderr) == status


def test_ctrl_c_during_the_imports_gives_no_traceback():
    words = [sys.executable, "-X", "importtime", "-m", "realcode", "--version"]
    usual = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, preexec_fn=usual) as process:
        next(line for line in process.stderr if "numpy" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read() and process.wait() == 130


def test_the_command_stops_although_a_library_swallows_its_exit():
    program = """if True:
        import contextlib, signal, sys, time
        from realcode._cli import command_line, program
        def main():
            with contextlib.suppress(SystemExit):
                signal.raise_signal(signal.SIGTERM)
            time.sleep(60)
        command_line.main = main
        sys.exit(program.script())
    """
    assert subprocess.run([sys.executable, "-c", program]).returncode == 130


def test_the_version_is_shown(run):
    assert run("realcode", "--version") == f"realcode {rc.__version__}\n"


def slow_work(options):
    with progress_bar("Working") as progress:
        time.sleep(1.1)
        progress(0.5)
    return [("Done", True)]


def test_no_progress_bar_goes_into_a_file_or_a_closed_stream(command, monkeypatch):
    monkeypatch.setattr("realcode._cli.command_line.work", slow_work)
    assert command("restore", "a", "-o", "b") == (0, "Done\n")
    monkeypatch.setattr(sys, "stderr", None)
    assert command("restore", "a", "-o", "b") == (0, "Done\n")
