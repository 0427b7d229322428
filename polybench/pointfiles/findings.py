"""What a reader finds wrong or doubtful in a file, with the options that would settle it."""

from polybench.errors import InputError


class Finding(InputError):
    """A message about a file, which is either raised as an error or listed as a warning.

    `options` names the options for reading that the message offers, such as `no-header`. Code asks
    this field, and never searches the words of the message. `cause` is the message without its
    advice. It is given where the advice may have to be replaced by a range of lines.
    """

    def __init__(self, message: str, *options: str, cause: str | None = None) -> None:
        super().__init__(message)
        self.options = options
        self.cause = cause
