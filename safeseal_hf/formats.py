"""The versions of what users store. A release reads its own and every earlier one."""

from .errors import InputError, SafeSealError

KEY_VERSION = 1
SETTINGS_VERSION = 1
DETECTOR_VERSION = 2
PAIRS_VERSION = 1
RESULT_VERSION = 1
SAMPLES_VERSION = 1
REPORT_VERSION = 1
VOTES_VERSION = 1


def check_version(what: str, found: object, known: int, error: type[SafeSealError] = InputError) -> None:
    """Refuses a format version above `known`. Call it first, so that a newer file is not taken for a damaged one."""
    if type(found) is not int or found < 1:
        raise error(f"{what} is damaged: its format version is not a whole number, 1 or more.")
    if found > known:
        raise error(f"{what} has the newer format version {found}, and this safeseal_hf reads {known}. Upgrade it.")
