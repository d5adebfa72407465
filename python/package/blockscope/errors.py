"""The package's own exceptions. Damage inside a stream raises none: see `Picture.findings`."""


class Error(Exception):
    """The base of all below."""


class OpenError(Error):
    """The file holds nothing that can be decoded, or lacks the track or layer. The message names the cause."""


class ForkError(Error):
    """This process cannot decode, because it was forked while another thread was at work."""
