"""The `vitals` command: picks a subcommand and turns refusals into one line."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
from collections.abc import Callable, Sequence
from typing import NoReturn

from vitals_core.allocator import keep_freed_memory
from vitals_core.errors import InputError
from vitals_core.threads import use_one_math_thread

COMMANDS = {
    "analyze": "read breathing and heart rate from a recording",
    "evaluate": "score recordings against their reference rates",
    "simulate": "write a simulated recording with its truth",
    "convert": "turn a recording into a ROS 2 bag",
    "import": "add an aircraft's casualty log to the station's incident",
    "benchmark": "measure speed and memory on this machine",
    "radarcheck": "test a connected radar on the bench",
    "measure": "ask the aircraft to take a reading (needs ROS 2)",
    "preflight": "run the flight checks on the ground (needs ROS 2)",
}
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
EXIT_PIPE_CLOSED = 141


class OneLineParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = OneLineParser(prog="vitals", description="Breathing and heart rate by radar.")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if name in arguments[:1]:  # Importing every command would slow each of them.
            module = importlib.import_module(f"vitals_station.commands.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser.parse_args(arguments)


def exit_status(program: str, command: Callable[[], int]) -> int:
    """Run a command, ending with one line and no traceback for whatever the user can cause."""
    try:
        status = command()
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes again at exit, and would report the closed pipe there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_PIPE_CLOSED
    except (InputError, OSError) as error:
        print(f"{program}:", " ".join(str(error).splitlines()), file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    def command() -> int:
        options = _parse(sys.argv[1:] if arguments is None else arguments)
        return int(options.run(options))

    use_one_math_thread()
    keep_freed_memory()
    return exit_status("vitals", command)
